#include <stdio.h>

#include "../lib/greet.h"
#include "../text/text.h"

int main(int argc, char **argv) {
    if (argc == 3 && greeting(argv[1])) {
        printf("%s, %s!\n", greeting(argv[1]), capitalise(argv[2]));
        return 0;
    }
    /* With no arguments, list the languages. */
    if (argc > 1) fprintf(stderr, "usage: hello LANGUAGE NAME, in one of:\n");
    for (int index = 0; language_at(index); index++) puts(language_at(index));
    return argc > 1;
}
