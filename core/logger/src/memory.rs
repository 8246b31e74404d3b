//! Copying and filling memory, in 100 bytes of flash instead of the compiler's 3 KiB.
//!
//! These are the helpers of ARM's run-time ABI. A Cortex-M4 takes unaligned words, so one loop serves all.

core::arch::global_asm!(
    r#"
    .macro entry name
        .global \name
        .thumb_func
        \name:
    .endm
    .section .text.memory, "ax"

    // r0 is the destination, r1 the source and r2 the length.
    entry __aeabi_memmove
    entry __aeabi_memmove4
    entry __aeabi_memmove8
        cmp   r0, r1
        bls   1f
    5:  subs  r2, #4
        itt   cs
        ldrcs r3, [r1, r2]
        strcs r3, [r0, r2]
        bcs   5b
        adds  r2, #4
    0:  subs  r2, #1
        itt   cs
        ldrbcs r3, [r1, r2]
        strbcs r3, [r0, r2]
        bcs   0b
        bx    lr

    entry __aeabi_memcpy
    entry __aeabi_memcpy4
    entry __aeabi_memcpy8
    1:  subs  r2, #8
        itttt cs
        ldrcs r3, [r1], #4
        strcs r3, [r0], #4
        ldrcs r3, [r1], #4
        strcs r3, [r0], #4
        bcs   1b
        adds  r2, #8
    2:  subs  r2, #1
        itt   cs
        ldrbcs r3, [r1], #1
        strbcs r3, [r0], #1
        bcs   2b
        bx    lr

    // r0 is the destination, r1 the length and r2 the byte.
    entry __aeabi_memclr
    entry __aeabi_memclr4
    entry __aeabi_memclr8
        movs  r2, #0
    entry __aeabi_memset
    entry __aeabi_memset4
    entry __aeabi_memset8
        bfi   r2, r2, #8, #8
        bfi   r2, r2, #16, #16
    3:  subs  r1, #4
        it    cs
        strcs r2, [r0], #4
        bcs   3b
        adds  r1, #4
    4:  subs  r1, #1
        it    cs
        strbcs r2, [r0, r1]
        bcs   4b
        bx    lr
    "#
);
