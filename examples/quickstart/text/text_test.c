#include "text.h"

#include <assert.h>
#include <string.h>

int main(void) {
    char word[] = "tenon", empty[] = "";
    assert(strcmp(capitalise(word), "Tenon") == 0);
    assert(strcmp(capitalise(empty), "") == 0);
    return 0;
}
