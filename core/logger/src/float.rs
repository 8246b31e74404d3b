//! Sums, products and comparisons of ordinary doubles, in about half the instructions of the compiler's routines.
//!
//! Results are rounded to nearest, ties to even, so they keep their bits. Extreme exponents and the like
//! go to the compiler's routines. The operands are r1:r0 and r3:r2, and the result is r1:r0.

core::arch::global_asm!(
    r#"
    .section .text.float, "ax"
    .global __aeabi_dmul, __aeabi_dadd, __aeabi_dsub, __aeabi_dcmplt, __aeabi_dcmpgt

    .thumb_func
    __aeabi_dmul:
        push  {{r4, r5, r6, r7, lr}}
        ubfx  r4, r1, #20, #11
        ubfx  r5, r3, #20, #11
        // With both exponents within 500 of zero, the product is an ordinary number.
        sub   r6, r4, #524
        sub   r7, r5, #524
        cmp   r6, #1000
        it    lo
        cmplo r7, #1000
        bhs   1f
        add   r4, r5
        sub   r4, #1024
        eor   lr, r1, r3
        movs  r5, #1
        bfi   r1, r5, #20, #12
        bfi   r3, r5, #20, #12
        // The product of the mantissas is r7:r6:r5:ip. Its top bit is 104 or 105.
        umull ip, r5, r0, r2
        movs  r6, #0
        movs  r7, #0
        umlal r5, r6, r0, r3
        umlal r5, r6, r1, r2
        umlal r6, r7, r1, r3
        tst   r7, #0x200
        bne   0f
        adds  r5, r5
        adcs  r6, r6
        adcs  r7, r7
        subs  r4, #1
    0:  adds  r4, #1
        lsls  r1, r7, #11
        orr   r1, r1, r6, lsr #21
        lsls  r0, r6, #11
        orr   r0, r0, r5, lsr #21
        lsls  r6, r5, #11
        cmp   ip, #0
        it    ne
        orrne r6, #1
        b     6f
        // Zero times a finite number is common in two dimensions.
    1:  orrs  r6, r0, r1, lsl #1
        it    ne
        orrsne r6, r2, r3, lsl #1
        bne   10f
        add   r4, r5
        adds  r4, #1
        cmp   r4, #0x800
        beq   10f
        eors  r1, r3
        and   r1, #0x80000000
        movs  r0, #0
        pop   {{r4, r5, r6, r7, pc}}
    10: pop   {{r4, r5, r6, r7, lr}}
        b     __muldf3

    .thumb_func
    __aeabi_dsub:
        eor   r3, #0x80000000
    .thumb_func
    __aeabi_dadd:
        push  {{r4, r5, r6, r7, lr}}
        // The operand of greater size goes first.
        lsls  r4, r1, #1
        cmp   r4, r3, lsl #1
        it    eq
        cmpeq r0, r2
        bhs   2f
        mov   r4, r0
        mov   r5, r1
        mov   r0, r2
        mov   r1, r3
        mov   r2, r4
        mov   r3, r5
    2:  ubfx  r4, r1, #20, #11
        ubfx  r5, r3, #20, #11
        subs  r5, r4, r5
        sub   r6, r4, #64
        cmp   r6, #0x780
        it    lo
        cmplo r5, #32
        bhs   7f
        subs  r4, #1
        mov   lr, r1
        movs  r6, #1
        teq   r1, r3
        bfi   r1, r6, #20, #12
        bfi   r3, r6, #20, #12
        // Aligned, the lesser mantissa is exactly r3:r2:r6.
        rsb   r7, r5, #32
        lsl   r6, r2, r7
        lsr   r2, r2, r5
        lsl   r7, r3, r7
        orr   r2, r2, r7
        lsr   r3, r3, r5
        bmi   3f
        adds  r0, r2
        adcs  r1, r3
        tst   r1, #0x200000
        beq   6f
        lsrs  r1, #1
        rrxs  r0, r0
        rrx   r6, r6
        adds  r4, #1
        b     6f
    3:  rsbs  r6, r6, #0
        sbcs  r0, r2
        sbcs  r1, r3
        orr   r7, r0, r1
        orrs  r7, r6
        bne   5f
        pop   {{r4, r5, r6, r7, pc}}
    4:  adds  r6, r6
        adcs  r0, r0
        adcs  r1, r1
        subs  r4, #1
    5:  tst   r1, #0x100000
        beq   4b

        // The mantissa is r1:r0 with the fraction r6, the exponent less one is r4, and the sign is atop lr.
    6:  add   r1, r1, r4, lsl #20
        and   lr, #0x80000000
        cmp   r6, #0x80000000
        it    eq
        lsrseq r6, r0, #1
        adcs  r0, r0, #0
        adc   r1, r1, lr
        pop   {{r4, r5, r6, r7, pc}}
        // A term too small to count is common too, and so is a sum of zeros, which is negative only if both are.
    7:  orrs  r7, r0, r1, lsl #1
        itt   eq
        andeq r1, r3
        popeq {{r4, r5, r6, r7, pc}}
        cmp   r5, #64
        blo   70f
        cmp   r6, #0x780
        it    lo
        poplo {{r4, r5, r6, r7, pc}}
    70: pop   {{r4, r5, r6, r7, lr}}
        b     __adddf3

    .thumb_func
    __aeabi_dcmpgt:
        mov   ip, r0
        mov   r0, r2
        mov   r2, ip
        mov   ip, r1
        mov   r1, r3
        mov   r3, ip
    .thumb_func
    __aeabi_dcmplt:
        // The high word doubled, plus one if the low word is not zero, tells a NaN and a zero.
        cmp   r2, #1
        adc   ip, r3, r3
        cmn   ip, #0x200000
        bhi   9f
        orrs  ip, ip, r0
        it    eq
        lslseq ip, r1, #1
        beq   9f
        cmp   r0, #1
        adc   ip, r1, r1
        cmn   ip, #0x200000
        bhi   9f
        // Bits order positive numbers as integers do, and the other way round once either is negative.
        orrs  ip, r1, r3
        bmi   8f
        cmp   r0, r2
        sbcs  r1, r3
        sbcs  r0, r0
        negs  r0, r0
        bx    lr
    8:  cmp   r2, r0
        sbcs  r3, r1
        sbcs  r0, r0
        negs  r0, r0
        bx    lr
    9:  movs  r0, #0
        bx    lr
    "#
);
