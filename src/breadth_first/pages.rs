//! A vector for tables that are read at random. A large one asks for huge pages, since most of the time of a look-up
//! would otherwise go into translating its address.

use bytemuck::Pod;
use memmap2::MmapMut;
use std::ops::{Deref, DerefMut};

/// From this many bytes on, a vector has pages of its own.
const HUGE_PAGE: usize = 2 << 20;

enum Memory<T> {
    Allocated(Vec<T>),
    Mapped(MmapMut),
}

pub(crate) struct Pages<T> {
    /// Beyond `len`, it is room to grow.
    memory: Memory<T>,
    len: usize,
}

impl<T: Pod> Pages<T> {
    pub fn zeroed(len: usize) -> Self {
        let bytes = len * size_of::<T>();
        let memory = match (bytes >= HUGE_PAGE).then(|| MmapMut::map_anon(bytes)) {
            Some(Ok(map)) => {
                // It is only advice.
                #[cfg(target_os = "linux")]
                let _ = map.advise(memmap2::Advice::HugePage);
                Memory::Mapped(map)
            }
            _ => Memory::Allocated(vec![T::zeroed(); len]),
        };
        Pages { memory, len }
    }

    #[inline(always)]
    fn all(&mut self) -> &mut [T] {
        match &mut self.memory {
            Memory::Allocated(items) => items,
            Memory::Mapped(map) => bytemuck::cast_slice_mut(map),
        }
    }

    #[inline(always)]
    pub fn extend_from_slice(&mut self, items: &[T]) {
        let added = self.len..self.len + items.len();
        if added.end > self.all().len() {
            self.grow(added.end);
        }
        self.len = added.end;
        self.all()[added].copy_from_slice(items);
    }

    #[cold]
    fn grow(&mut self, least: usize) {
        let mut larger = Pages::zeroed(least.next_power_of_two());
        larger[..self.len].copy_from_slice(self);
        self.memory = larger.memory;
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }
}

impl<T> Default for Pages<T> {
    fn default() -> Self {
        Pages { memory: Memory::Allocated(Vec::new()), len: 0 }
    }
}

impl<T: Pod> Clone for Pages<T> {
    fn clone(&self) -> Self {
        let mut copy = Pages::zeroed(self.len);
        copy.copy_from_slice(self);
        copy
    }
}

impl<T: Pod> Deref for Pages<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match &self.memory {
            Memory::Allocated(items) => &items[..self.len],
            Memory::Mapped(map) => &bytemuck::cast_slice(map)[..self.len],
        }
    }
}

impl<T: Pod> DerefMut for Pages<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        let len = self.len;
        &mut self.all()[..len]
    }
}
