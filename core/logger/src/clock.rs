//! The clock: 64 MHz from the crystal for a request and 16 MHz between, or else the internal 16 MHz throughout.
//!
//! The serial port's bus has 16 MHz in every case, so its baud rate never needs to change.

use stm32f4::stm32f405::{FLASH, RCC, TIM11, rcc};

use crate::wait;

pub const PORT_HZ: u32 = 16_000_000;
const INTERNAL_MHZ: u32 = 16;
const CRYSTAL_MHZ: u8 = match option_env!("SKLAR_CRYSTAL_MHZ") {
    None => 8,
    Some(text) => match u8::from_str_radix(text, 10) {
        Ok(megahertz @ 4..=26) => megahertz,
        _ => panic!("SKLAR_CRYSTAL_MHZ must be a whole number from 4 to 26"),
    },
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    Idle,
    Busy,
}

fn rcc() -> &'static rcc::RegisterBlock {
    // SAFETY: the registers are always mapped, and the only handler that writes to them never returns.
    unsafe { &*RCC::PTR }
}

/// Changes over to the crystal, or leaves the chip on its internal oscillator if any step fails.
pub fn try_crystal(flash: &FLASH, timer: &TIM11) {
    if change_over(flash, timer).is_none() {
        rcc().cfgr().reset();
        rcc().cr().modify(|_, w| w.pllon().off().csson().off().hseon().off());
    }
}

fn change_over(flash: &FLASH, timer: &TIM11) -> Option<()> {
    let rcc = rcc();
    rcc.cr().modify(|_, w| w.hseon().on());
    wait::until(&|| rcc.cr().read().hserdy().is_ready())?;
    has_stated_frequency(timer).then_some(())?;

    // The loop takes 1 MHz and makes 256 of it: a quarter for the system, and a sixth for the unused USB.
    rcc.pllcfgr().modify(|_, w| {
        // SAFETY: each factor is within its field's range.
        unsafe { w.pllsrc().hse().pllm().bits(CRYSTAL_MHZ).plln().bits(256).pllp().div4().pllq().bits(6) }
    });
    // From here on a failing crystal raises the non-maskable interrupt.
    rcc.cr().modify(|_, w| w.csson().on().pllon().on());
    wait::until(&|| rcc.cr().read().pllrdy().is_ready())?;

    // Three wait states and no prefetch are right for 64 MHz however far the supply sags.
    flash.acr().modify(|_, w| w.latency().ws3().icen().enabled().dcen().enabled());
    flash.acr().read().latency().is_ws3().then_some(())?;
    // The slow bus takes at most 42 MHz. Its timers double their clock again, and so still count cycles.
    rcc.cfgr().write(|w| w.hpre().div4().ppre1().div2());
    wait::for_clocks();
    rcc.cfgr().modify(|_, w| w.sw().pll());
    wait::until(&is_on_crystal)
}

/// Times the crystal by the internal oscillator, since one that the build does not expect would garble the port
/// and could overclock the chip.
fn has_stated_frequency(timer: &TIM11) -> bool {
    const DIVIDER: u8 = 31;
    const EXPECTED: u16 = (8 * DIVIDER as u32 * INTERNAL_MHZ / CRYSTAL_MHZ as u32) as u16;
    const DIVIDED_CRYSTAL: u8 = 0b10;
    rcc().cfgr().write(|w| w.rtcpre().set(DIVIDER));
    rcc().apb2enr().modify(|_, w| w.tim11en().enabled());
    wait::for_clocks();
    // SAFETY: the reference manual gives this value for the input.
    timer.or().write(|w| unsafe { w.rmp().bits(DIVIDED_CRYSTAL) });
    timer.ccmr1_input().write(|w| w.cc1s().ti1().ic1psc().eight_events());
    timer.arr().write(|w| w.arr().set(u16::MAX));
    timer.ccer().write(|w| w.cc1e().set_bit());
    timer.cr1().write(|w| w.cen().set_bit());
    let capture =
        || wait::until(&|| timer.sr().read().cc1if().bit()).map(|()| timer.ccr1().read().ccr().bits());
    let period = capture().and_then(|first| Some(capture()?.wrapping_sub(first)));
    rcc().apb2enr().modify(|_, w| w.tim11en().disabled());
    // The internal oscillator itself may be off by 8%.
    period.is_some_and(|period| period.abs_diff(EXPECTED) <= EXPECTED / 10)
}

pub fn is_on_crystal() -> bool {
    rcc().cfgr().read().sws().is_pll()
}

/// Moves a division by four between the processor and the port's bus. While the two prescalers change, a byte
/// on the wire slips by at most an eighth of a bit, where the receiver tolerates a third.
pub fn set_pace(pace: Pace) {
    rcc().cfgr().modify(|r, w| match (r.sws().is_pll(), pace) {
        (true, Pace::Busy) => w.hpre().div1().ppre2().div4(),
        (true, Pace::Idle) => w.hpre().div4().ppre2().div1(),
        (false, _) => w.hpre().div1().ppre2().div1(),
    });
    wait::for_clocks();
}
