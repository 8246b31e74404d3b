/* QEMU loads every section at its own address, so nothing has to be copied or cleared. */
ENTRY(reset)
stack_bottom = 0x20000000;
stack_top = stack_bottom + 64K;
__aeabi_memcpy4 = __aeabi_memcpy;
__aeabi_memcpy8 = __aeabi_memcpy;
__aeabi_memclr4 = __aeabi_memclr;
__aeabi_memclr8 = __aeabi_memclr;

SECTIONS
{
  .text 0x08000000 : { LONG(stack_top) KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) }
  .data stack_top : { *(.data .data.* .bss .bss.*) }
  /DISCARD/ : { *(.ARM.exidx*) }
}
