#include "text.h"

#include <ctype.h>

char *capitalise(char *word) {
    word[0] = (char)toupper((unsigned char)word[0]);
    return word;
}
