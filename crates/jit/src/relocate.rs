//! Leaves the starts of regions open in x86-64 code, so that it can serve a program whose memory lies otherwise.
//!
//! Cranelift has no relocation for a displacement, but it does list each instruction that may trap, with the
//! access's trap code. So an access gets its region's number as that code, and a stand-in as that region's start.
//! The linker adds the difference, which is right whatever else Cranelift has folded into the displacement.

use cranelift_codegen::MachTrap;
use cranelift_codegen::ir::TrapCode;
use hemiola_schedule::memory::RegionId;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// So far from 0 that a displacement takes four bytes.
const STAND_IN: i32 = 1 << 30;

/// The open regions of one function, numbered in the order of their first use.
#[derive(Default)]
pub(crate) struct OpenRegions {
    /// With its start, as a region of scratch memory has one for each voice.
    regions: IndexSet<(RegionId, i32), FxBuildHasher>,
    accesses: usize,
}

/// Where code holds the displacement of an access to an open region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Site {
    offset: u32,
    region: u8,
}

impl OpenRegions {
    /// The trap code and the displacement for an access at `offset` in a region, if that can be left open.
    pub(crate) fn access(&mut self, region: RegionId, start: i64, offset: i64) -> Option<(TrapCode, i32)> {
        let region = (region, i32::try_from(start).ok()?);
        let displacement = i32::try_from(offset).ok()?.checked_add(STAND_IN)?;
        let number = self.regions.get_index_of(&region).unwrap_or(self.regions.len());
        let code = TrapCode::user(u8::try_from(number + 1).ok()?)?;
        if number == self.regions.len() {
            self.regions.insert(region);
        }
        self.accesses += 1;
        Some((code, displacement))
    }

    /// Puts the true starts into the function's code. Fails unless that reaches every access.
    pub(crate) fn close(&self, code: &mut [u8], sites: &[Site]) -> Option<()> {
        for &Site { offset, region } in sites {
            let (_, start) = self.regions.get_index(region.into())?;
            let bytes = code.get_mut(offset as usize..)?.first_chunk_mut()?;
            let within = i32::from_le_bytes(*bytes).checked_sub(STAND_IN)?;
            *bytes = start.checked_add(within)?.to_le_bytes();
        }
        (sites.len() == self.accesses).then_some(())
    }
}

/// Finds the accesses to open regions. One whose displacement is not four bytes is left out.
pub(crate) fn sites(code: &[u8], traps: &[MachTrap]) -> Vec<Site> {
    let site = |trap: &MachTrap| {
        let number = TrapCode::user(trap.code.as_raw().get())?.as_raw().get();
        let offset = trap.offset + displacement_in(code.get(trap.offset as usize..)?)?;
        Some(Site { offset, region: number - 1 })
    };
    traps.iter().filter_map(site).collect()
}

/// Where an instruction with an operand in memory has its four bytes of displacement, by chapter 2 of Intel's
/// "Software Developer's Manual", volume 2.
fn displacement_in(instruction: &[u8]) -> Option<u32> {
    let is_prefix = |byte: &&u8| matches!(byte, 0x66 | 0xf2 | 0xf3 | 0x40..=0x4f);
    let prefixes = instruction.iter().take_while(is_prefix).count();
    let escape = match instruction[prefixes..] {
        [0x62, ..] => 4,
        [0xc4, ..] => 3,
        [0xc5, ..] | [0x0f, 0x38 | 0x3a, ..] => 2,
        [0x0f, ..] => 1,
        _ => 0,
    };
    let opcode = prefixes + escape;
    let mod_rm = instruction.get(opcode + 1)?;
    let has_sib = mod_rm & 0b111 == 0b100;
    (mod_rm >> 6 == 0b10).then_some(opcode as u32 + 2 + u32::from(has_sib))
}

#[cfg(test)]
mod tests {
    use super::*;

    const REGION: fn(u32) -> RegionId = RegionId::from_u32;

    /// `mov rax, [rdi + displacement]`, once for each access.
    fn loads(accesses: &[(TrapCode, i32)]) -> (Vec<u8>, Vec<Site>) {
        let (mut code, mut traps) = (Vec::new(), Vec::new());
        for &(trap, displacement) in accesses {
            traps.push(MachTrap { offset: code.len() as u32, code: trap });
            code.extend([0x48, 0x8b, 0x87].into_iter().chain(displacement.to_le_bytes()));
        }
        let sites = sites(&code, &traps);
        (code, sites)
    }

    #[test]
    fn a_displacement_is_found_in_every_encoding() {
        let before_displacement: [(&str, &[u8]); 9] = [
            ("mov eax, [rdi + d]", &[0x8b, 0x87]),
            ("mov [r12 + d], r9", &[0x4d, 0x89, 0x8c, 0x24]),
            ("movups xmm0, [rsi + rax + d]", &[0x0f, 0x10, 0x84, 0x06]),
            ("movss [r13 + d], xmm9", &[0xf3, 0x45, 0x0f, 0x11, 0x8d]),
            ("pmulld xmm1, [rdi + d]", &[0x66, 0x0f, 0x38, 0x40, 0x8f]),
            ("insertps xmm1, [rdi + 4 * rcx + d], i", &[0x66, 0x0f, 0x3a, 0x21, 0x8c, 0x8f]),
            ("vmovups xmm0, [rdi + d]", &[0xc5, 0xf8, 0x10, 0x87]),
            ("vfmadd213ps xmm0, xmm1, [rsi + r8 + d]", &[0xc4, 0xa2, 0x71, 0xa8, 0x84, 0x06]),
            ("vpabsq xmm0, [rdi + d]", &[0x62, 0xf2, 0xfd, 0x08, 0x1f, 0x87]),
        ];
        for (name, bytes) in before_displacement {
            assert_eq!(displacement_in(bytes), Some(bytes.len() as u32), "{name}");
        }
        for other in
            [&[0x8b, 0x07][..], &[0x8b, 0x47, 8], &[0x8b, 0x05, 0, 0, 0, 0], &[0x8b, 0xc7], &[0x66], &[]]
        {
            assert_eq!(displacement_in(other), None, "{other:x?}");
        }
    }

    #[test]
    fn code_is_the_same_wherever_its_regions_lie() {
        let open = |places: [(u32, i64); 3]| {
            let mut regions = OpenRegions::default();
            let accesses = places.map(|(region, start)| regions.access(REGION(region), start, -4).unwrap());
            (regions, loads(&accesses))
        };
        let (_, (mut code, sites)) = open([(0, 64), (1, 128), (0, 64)]);
        let (moved, same) = open([(9, 1 << 20), (3, 0), (9, 1 << 20)]);
        assert_eq!((&code, &sites), (&same.0, &same.1));
        moved.close(&mut code, &sites).unwrap();
        let closed =
            [(1 << 20) - 4, -4, (1 << 20) - 4].map(|displacement| (TrapCode::unwrap_user(1), displacement));
        assert_eq!(code, loads(&closed).0);
    }

    #[test]
    fn what_does_not_fit_is_not_left_open() {
        let mut regions = OpenRegions::default();
        assert_eq!(regions.access(REGION(0), 1 << 31, 0), None);
        assert_eq!(regions.access(REGION(0), 0, 1 << 30), None);
        let accesses: Vec<_> = (0..300).filter_map(|region| regions.access(REGION(region), 0, 0)).collect();
        assert_eq!(accesses.len(), 250);
        let (mut code, sites) = loads(&accesses);
        assert_eq!(regions.close(&mut code, &sites), Some(()));
    }

    #[test]
    fn closing_fails_if_an_access_is_lost_or_its_displacement_overflows() {
        let mut regions = OpenRegions::default();
        let access = regions.access(REGION(0), i32::MAX.into(), 0).unwrap();
        let close = |accesses: &[_]| {
            let (mut code, sites) = loads(accesses);
            regions.close(&mut code, &sites)
        };
        assert_eq!(close(&[access]), Some(()));
        assert_eq!(close(&[access, (TrapCode::INTEGER_OVERFLOW, 0)]), Some(()));
        assert_eq!(close(&[]), None);
        assert_eq!(close(&[(access.0, access.1 + 1)]), None);
    }
}
