//! A hash table of the terminals' names, and the loop that cuts a text into words and looks them up.
//!
//! On a grammar without conflicts this is half of all the work, so it avoids branches that depend on
//! the text. Vectors find where the words start and end, and a short word is its own key.

use std::hash::BuildHasher;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u8x64;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::bits::level::vectorized;
use crate::bits::row;
use crate::grammar::{Grammar, Symbol};

/// A name of up to this many bytes fits in a key, together with its length.
const SHORT: usize = 15;

/// The slots for each terminal. With so many, a look-up seldom needs a second.
const SLOTS_A_TERMINAL: usize = 8;
const MIN_SLOTS: usize = 1024;

/// The terminals that could be a word: those that are not empty and have no white space.
pub struct Terminals {
    /// The terminals with short names, by open addressing. A slot holds a terminal plus one, or zero.
    slots: Vec<u32>,
    /// The key for each value that a slot can hold. An empty slot has the key zero, as no word does.
    keys: Vec<u128>,
    /// The bits of a hash that a slot's number leaves out.
    shift: u32,
    /// The terminals whose names are too long for a key.
    long: HashTable<Symbol>,
}

impl Terminals {
    pub fn new(grammar: &Grammar) -> Self {
        let slots = (SLOTS_A_TERMINAL * grammar.terminals).next_power_of_two().max(MIN_SLOTS);
        let mut table = Self {
            slots: vec![0; slots],
            keys: vec![0; grammar.terminals + 1],
            shift: u64::BITS - slots.ilog2(),
            long: HashTable::new(),
        };
        let hash = |&terminal: &Symbol| FxBuildHasher.hash_one(&grammar.names[terminal]);
        for terminal in grammar.all_terminals() {
            let name = &grammar.names[terminal];
            let is_word = name.iter().all(u8::is_ascii_graphic)
                || !grammar.name(terminal).contains(char::is_whitespace);
            if !is_word || name.is_empty() || grammar.is_pattern(terminal) {
                continue;
            }
            if name.len() > SHORT {
                table.long.insert_unique(hash(&terminal), terminal, hash);
            } else {
                let key = key(&grammar.names.items, grammar.names.range(terminal.index()));
                let slot = table.slot(key);
                table.slots[slot] = terminal.0 + 1;
                table.keys[terminal.index() + 1] = key;
            }
        }
        table
    }

    /// Sets each of `tokens` to the terminal that a word of `text` spells, or to [`Symbol::NONE`] if it
    /// is not in the table. The words are given by their starts and ends.
    #[inline(never)]
    pub fn find_all(
        &self,
        grammar: &Grammar,
        text: &[u8],
        words: &[[u32; 2]],
        tokens: &mut [Symbol],
    ) {
        for (token, &[start, end]) in tokens.iter_mut().zip(words) {
            *token = self.find(grammar, text, start as usize..end as usize);
        }
    }

    /// As [`Self::find_all`], for one word.
    #[inline(always)]
    pub fn find(&self, grammar: &Grammar, text: &[u8], word: Range<usize>) -> Symbol {
        if word.end.wrapping_sub(word.start) > SHORT {
            return self.find_long(grammar, &text[word]).unwrap_or(Symbol::NONE);
        }
        // An empty slot gives `Symbol::NONE`, which is one less than zero.
        Symbol(self.slots[self.slot(key(text, word))].wrapping_sub(1))
    }

    #[inline(never)]
    fn find_long(&self, grammar: &Grammar, word: &[u8]) -> Option<Symbol> {
        let is_word = |&terminal: &Symbol| &grammar.names[terminal] == word;
        self.long.find(FxBuildHasher.hash_one(word), is_word).copied()
    }

    /// The slot that has `key`, or the empty one where it would go.
    #[inline(always)]
    fn slot(&self, key: u128) -> usize {
        // 2^64 over the golden ratio, as in Fibonacci hashing.
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let folded = (key as u64).wrapping_add(((key >> 64) as u64).wrapping_mul(ODD) >> 8);
        let mut slot = (folded.wrapping_mul(ODD) >> self.shift) as usize;
        while self.keys[self.slots[slot] as usize] != key && self.slots[slot] != 0 {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }
}

/// The bytes of a short word, with its length in the top byte.
#[inline(always)]
fn key(text: &[u8], word: Range<usize>) -> u128 {
    const MASKS: [u128; SHORT + 1] = {
        let mut masks = [0; SHORT + 1];
        let mut len = 0;
        while len <= SHORT {
            masks[len] = (1 << (8 * len)) - 1;
            len += 1;
        }
        masks
    };
    let len = word.end.wrapping_sub(word.start);
    let bytes = match text.get(word.start..word.start + SHORT + 1).and_then(<[u8]>::first_chunk) {
        Some(&bytes) => u128::from_le_bytes(bytes),
        None => last_bytes(&text[word]),
    };
    bytes & MASKS[len] | (len as u128) << (8 * SHORT)
}

/// The bytes of a word that is too near the end of its text for one load.
#[cold]
fn last_bytes(word: &[u8]) -> u128 {
    word.iter().rfold(0, |bytes, &byte| bytes << 8 | u128::from(byte))
}

/// Whether a byte is white space in ASCII, as [`char::is_whitespace`] has it.
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// The start and the end of each word of `text`, if only the white space of ASCII divides words.
pub fn word_edges(text: &[u8]) -> Vec<u32> {
    let (blocks, rest) = text.as_chunks();
    let mut last = [b' '; 64];
    last[..rest.len()].copy_from_slice(rest);
    // A bit for each byte that is in a word when the byte before is not, or the other way round.
    let mut edges = vec![0; blocks.len() + 1];
    vectorized!(simd => {
        let mut is_after_word = 0;
        for (edges, block) in edges.iter_mut().zip(blocks.iter().chain([&last])) {
            let bytes = u8x64::load_array_ref(simd, block);
            let from_tab = bytes - u8x64::splat(simd, b'\t');
            let is_control = from_tab.simd_le(u8x64::splat(simd, b'\r' - b'\t'));
            let in_word = !(is_control | bytes.simd_eq(u8x64::splat(simd, b' '))).to_bitmask();
            *edges = in_word ^ (in_word << 1 | is_after_word);
            is_after_word = in_word >> 63;
        }
    });
    let mut places = Vec::with_capacity(text.len() + 4);
    row::append_ones(&edges, &mut places);
    places
}
