#include "greet.h"

#include <string.h>

#include "../greetings/table.h"

const char *greeting(const char *language) {
    int index = 0;
    while (language_at(index) && strcmp(language_at(index), language) != 0) index++;
    return GREETINGS[index][1];
}

const char *language_at(int index) { return GREETINGS[index][0]; }
