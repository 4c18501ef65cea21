//! Changes to bytes seldom leave a program that parses, so most changes are to words and bracketed groups.

use std::ops::Range;

use fastrand::Rng;

use crate::program::{Program, Style};

const NUMBERS: &str = "0 1 2 3 4 5 7 8 15 16 17 63 64 65 255 256 257 1000 4096 65536 16777216 2147483647 \
    2147483648 -1 -2 0.0 0.5 -0.5 1.0 0.999 1e-38 1e38 1e300 (1/0) (0/0) (0-2147483647-1)";

/// Words that can stand for one another.
const FAMILIES: &[&str] = &[
    "+ - * / % ^ & | xor << >> < <= > >= == != @ #",
    ": , <: :> ~",
    "par seq sum prod",
    "sin cos tan exp log sqrt abs floor ceil rint round int float tanh atan mem",
    "min max pow fmod remainder atan2 prefix attach enable control",
    "vectorize upsample downsample",
    "ondemand upsampling downsampling",
    "hslider vslider nentry",
    "when default pre and or",
    "int float bool complex _",
    "map mapi window sample split gather permute filter concat",
    "fold scan map2",
    "reverse transpose flatten rfft irfft fft ifft",
    "wrap clip",
];

const WRAPPERS: &[&str] = &[
    "(? : mem)",
    "(? : int)",
    "(? @ 17)",
    "(? : + ~ *(0.5))",
    "(? <: _, _ :> _)",
    "(? : vectorize(4) : serialize)",
    "(? : upsample(3) : downsample(3))",
    "(? : max(0) : min(7))",
    "(? : hbargraph(\"meter\", 0, 1))",
    "rdtable(8, ?, 3)",
    "(checkbox(\"on\") : ondemand(?))",
    "(2 : upsampling(?))",
    "par(i, 2, ?)",
    "(? * ?)",
];

/// The body of libFuzzer's custom mutator.
pub fn mutate(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut rng = Rng::with_seed(seed.into());
    let changed = str::from_utf8(&data[..size]).ok().and_then(|text| change(text, &mut rng));
    match changed.filter(|text| text.len() <= max_size) {
        Some(text) => {
            data[..text.len()].copy_from_slice(text.as_bytes());
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
}

fn change(text: &str, rng: &mut Rng) -> Option<String> {
    let (place, replacement) = match rng.u8(..16) {
        0 => return Some(generate(rng)),
        1 | 2 => (rng.choice(groups(text))?, group_of(&generate(rng), rng)?),
        3 | 4 => (rng.choice(groups(text))?, group_of(text, rng)?),
        5 | 6 => {
            let place = rng.choice([groups(text), words(text)].concat())?;
            (place.clone(), format!("({})", rng.choice(WRAPPERS)?.replace('?', &text[place])))
        }
        7..=13 => {
            let words = words(text);
            let place = rng.choice(&words)?.clone();
            let other = &text[rng.choice(words)?];
            (place.clone(), relative(&text[place], rng).unwrap_or(other).to_owned())
        }
        _ => return None,
    };
    Some([&text[..place.start], &replacement, &text[place.end..]].concat())
}

fn generate(rng: &mut Rng) -> String {
    Program::generate(Style { wild: rng.bool(), multirate: rng.bool() }, rng).to_string()
}

fn relative(word: &str, rng: &mut Rng) -> Option<&'static str> {
    let is_number = word.starts_with(|first: char| first.is_ascii_digit());
    let has_word = |family: &&str| family.split(' ').any(|member| member == word);
    let family = if is_number { NUMBERS } else { FAMILIES.iter().copied().find(has_word)? };
    rng.choice(family.split(' ').collect::<Vec<_>>())
}

fn group_of(text: &str, rng: &mut Rng) -> Option<String> {
    Some(text[rng.choice(groups(text))?].to_owned())
}

/// Each pair of round brackets, with what is between them.
fn groups(text: &str) -> Vec<Range<usize>> {
    let (mut open, mut found) = (Vec::new(), Vec::new());
    for (at, bracket) in text.match_indices(['(', ')']) {
        match bracket {
            "(" => open.push(at),
            _ => found.extend(open.pop().map(|start| start..at + 1)),
        }
    }
    found
}

/// The names, numbers and operators outside `//` comments.
fn words(text: &str) -> Vec<Range<usize>> {
    let sort = |byte: &u8| match byte {
        b'_' | b'.' => Some(true),
        _ if byte.is_ascii_alphanumeric() => Some(true),
        _ => b"+-*/%^&|<>=!@#:,~".contains(byte).then_some(false),
    };
    let (mut found, mut start, mut is_comment) = (Vec::new(), 0, false);
    for run in text.as_bytes().chunk_by(|one, next| sort(one) == sort(next)) {
        is_comment = run.starts_with(b"//") || (is_comment && !run.contains(&b'\n'));
        if !is_comment && sort(&run[0]).is_some() && run != b"=" && run != b"process" {
            found.push(start..start + run.len());
        }
        start += run.len();
    }
    found
}
