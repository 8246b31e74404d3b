/* Just enough of a start for QEMU's STM32F405, with no C library. QEMU ends when the chip is reset. */
#include "platform.h"
#include "sklar.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define USART1_DR REGISTER(0x40011004)
#define AIRCR REGISTER(0xE000ED0C)
#define CPACR REGISTER(0xE000ED88)

/* QEMU starts with RAM of zeros, so those serve as the stack's paint. */
extern uint32_t stack_bottom[], stack_top[];

void print(const char *text, size_t length) {
    while (length-- > 0) USART1_DR = (uint8_t)*text++;
}

size_t stack_used(void) {
    const volatile uint32_t *word = stack_bottom;
    while (*word == 0) word++;
    return (uintptr_t)stack_top - (uintptr_t)word;
}

static void stop(void) {
    AIRCR = 0x05FA0004;
    for (;;) {}
}

void sklar_panic(void) { stop(); }

/* The compiler calls these for structures. The library has its own, which must not clash with them. */
void __aeabi_memcpy(void *to, const void *from, size_t length) {
    while (length-- > 0) ((volatile char *)to)[length] = ((const char *)from)[length];
}

void __aeabi_memclr(void *to, size_t length) {
    while (length-- > 0) ((volatile char *)to)[length] = 0;
}

void reset(void) {
#ifdef __ARM_FP
    CPACR |= 0xF << 20;
    __asm__ volatile("dsb\n isb");
#endif
    run();
    stop();
}

__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {reset, stop, stop};
