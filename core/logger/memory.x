/* The STM32F405 has 1 MiB of flash, whose last two sectors hold the packs.
   RAM is the budget, not the chip's 128 KiB: a stack that outgrows it runs off the lower end and faults. */
MEMORY
{
  FLASH : ORIGIN = 0x08000000, LENGTH = 768K
  RAM   : ORIGIN = 0x20000000, LENGTH = 48K
}
