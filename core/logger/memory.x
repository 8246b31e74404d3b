/* The STM32F405 has 1 MiB of flash, whose last two sectors hold the packs.

   Of its RAM the firmware takes the first 48 KiB: the stack, then what outlives a restart, then static data.
   A stack that grows too deep so runs off the start of RAM, and harms nothing before it faults. */
MEMORY
{
  FLASH : ORIGIN = 0x08000000, LENGTH = 768K
  RAM   : ORIGIN = 0x20000000 + 48K - 320, LENGTH = 320
}

/* src/kept.rs gives the sizes. These are no sections, since a loader would fill those with zeros. */
__journal = ORIGIN(RAM) - __journal_size;
__readings = (__journal - __readings_size) & ~7;
_stack_start = __readings;
_stack_end = 0x20000000;

HardFault = DefaultHandler;
