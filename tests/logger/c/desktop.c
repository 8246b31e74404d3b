#include <stdio.h>
#include <stdlib.h>

#include "platform.h"
#include "sklar.h"

void print(const char *text, size_t length) { fwrite(text, 1, length, stdout); }

size_t stack_used(void) { return 0; }

void sklar_panic(void) { abort(); }

int main(void) {
    run();
    return 0;
}
