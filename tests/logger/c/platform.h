/* What station.c needs of the machine that it runs on, and offers to it. */
#include <stddef.h>

void print(const char *text, size_t length);
/* The deepest that the stack has been, or 0 if that is not known. */
size_t stack_used(void);
void run(void);
