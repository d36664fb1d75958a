//! Cache specifications: the paper's C = (c, l, K, ρ).
//!
//! A [`Cache`] holds capacity, line size and ways, and a [`Level`] is its place in a
//! [`Hierarchy`]. A [`Geometry`] is the part of all that which a user wrote down.

use std::{error::Error, fmt, str::FromStr};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;
const GIB: usize = 1 << 30;

/// A position in the memory hierarchy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// The first-level data cache.
    #[default]
    L1,
    /// The second level. It is indexed by physical address, so its lattice holds within a page.
    L2,
    /// The third level, also indexed by physical address.
    L3,
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::L1 => "L1",
            Self::L2 => "L2",
            Self::L3 => "L3",
        })
    }
}

impl FromStr for Level {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text.trim().to_ascii_uppercase().as_str() {
            "L1" => Ok(Self::L1),
            "L2" => Ok(Self::L2),
            "L3" => Ok(Self::L3),
            _ => Err(ParseError::Level(text.to_owned())),
        }
    }
}

/// How a full set chooses the line to evict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Policy {
    /// The least recently used line.
    #[default]
    Lru,
    /// Tree pseudo-LRU: the line that a binary tree of one-bit hints points at.
    Plru,
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lru => "lru",
            Self::Plru => "plru",
        })
    }
}

impl FromStr for Policy {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text.trim().to_ascii_lowercase().as_str() {
            "lru" => Ok(Self::Lru),
            "plru" => Ok(Self::Plru),
            _ => Err(ParseError::Policy(text.to_owned())),
        }
    }
}

/// One set-associative cache, with at least one way and a whole number of sets.
///
/// ```
/// use lattice_tile_core::cache::Cache;
///
/// let l1 = Cache::new(32 * 1024, 64, 8)?;
/// assert_eq!(l1.sets(), 64);
/// assert_eq!(l1.period(size_of::<f64>()), 512);
/// # Ok::<(), lattice_tile_core::cache::CacheError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cache {
    size: usize,
    line: usize,
    ways: usize,
}

impl Cache {
    /// The largest capacity in bytes. It keeps the volume of every tile far inside an `i64`.
    pub const MAX_SIZE: usize = GIB;
    /// The longest line in bytes.
    pub const MAX_LINE: usize = 4 * KIB;
    /// The most ways.
    pub const MAX_WAYS: usize = 1024;
    /// The line size that is assumed when nothing gives one.
    pub const DEFAULT_LINE: usize = 64;

    /// A cache of `size` bytes, in lines of `line` bytes, with `ways` lines in each set.
    ///
    /// # Errors
    ///
    /// If no such cache can exist, or a value is above its `MAX_` constant.
    pub const fn new(size: usize, line: usize, ways: usize) -> Result<Self, CacheError> {
        if ways == 0 || ways > Self::MAX_WAYS {
            Err(CacheError::Ways { ways })
        } else if !line.is_power_of_two() || line > Self::MAX_LINE {
            Err(CacheError::Line { line })
        } else if size == 0 || size > Self::MAX_SIZE {
            Err(CacheError::Size { size })
        } else if !size.is_multiple_of(ways * line) {
            Err(CacheError::Indivisible { size, line, ways })
        } else {
            Ok(Self { size, line, ways })
        }
    }

    /// The capacity c, in bytes.
    pub const fn size(&self) -> usize {
        self.size
    }

    /// The line size l, in bytes.
    pub const fn line(&self) -> usize {
        self.line
    }

    /// The associativity K.
    pub const fn ways(&self) -> usize {
        self.ways
    }

    /// The number of sets N.
    pub const fn sets(&self) -> usize {
        self.way_bytes() / self.line
    }

    /// The bytes in one way. Addresses this far apart fall in the same set.
    pub const fn way_bytes(&self) -> usize {
        self.size / self.ways
    }

    /// The modulus P of the conflict lattice: the elements in one way, rounded down, and at
    /// least 1. A zero-sized element counts as one byte.
    pub const fn period(&self, element_size: usize) -> usize {
        at_least_one(self.way_bytes() / at_least_one(element_size))
    }

    /// The lattice points that a tile gets by default: K − 1, which leaves a way for the other
    /// operands, or 1 in a direct-mapped cache.
    pub const fn default_points(&self) -> usize {
        at_least_one(self.ways - 1)
    }
}

const fn at_least_one(value: usize) -> usize {
    if value == 0 { 1 } else { value }
}

/// Why three numbers do not describe a [`Cache`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CacheError {
    /// No ways, or more than [`Cache::MAX_WAYS`].
    Ways {
        /// The ways asked for.
        ways: usize,
    },
    /// A line that is no power of two, or longer than [`Cache::MAX_LINE`].
    Line {
        /// The line size asked for.
        line: usize,
    },
    /// No capacity, or more than [`Cache::MAX_SIZE`].
    Size {
        /// The capacity asked for.
        size: usize,
    },
    /// A capacity that is no whole number of sets.
    Indivisible {
        /// The capacity asked for.
        size: usize,
        /// The line size asked for.
        line: usize,
        /// The ways asked for.
        ways: usize,
    },
}

impl fmt::Display for CacheError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Ways { ways } => {
                write!(f, "`ways` must be from 1 to {}, not {ways}", Cache::MAX_WAYS)
            }
            Self::Line { line } => write!(
                f,
                "`line` must be a power of two from 1 to {} bytes, not {line}",
                Cache::MAX_LINE
            ),
            Self::Size { size } => write!(
                f,
                "`size` must be from 1 byte to {} GiB, not {size} bytes",
                Cache::MAX_SIZE / GIB
            ),
            Self::Indivisible { size, line, ways } => write!(
                f,
                "`size` must be a multiple of ways × line = {ways} × {line} = {} bytes, \
                 and {size} is not",
                ways.saturating_mul(line)
            ),
        }
    }
}

impl Error for CacheError {}

/// The data caches of one machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hierarchy {
    /// The first-level data cache.
    pub l1: Cache,
    /// The second level.
    pub l2: Cache,
    /// The cores that share it, at least 1. The threads of one core count once.
    pub l2_cores: usize,
    /// The third level.
    pub l3: Cache,
}

impl Hierarchy {
    /// What is assumed of a machine that says nothing about itself: 32 KiB and 1 MiB in 8 ways,
    /// then 8 MiB in 16, all with 64-byte lines.
    pub const DEFAULT: Self = {
        let line = Cache::DEFAULT_LINE;
        match (
            Cache::new(32 * KIB, line, 8),
            Cache::new(MIB, line, 8),
            Cache::new(8 * MIB, line, 16),
        ) {
            (Ok(l1), Ok(l2), Ok(l3)) => Self { l1, l2, l2_cores: 1, l3 },
            _ => panic!("the default caches are valid"),
        }
    };

    /// What one core can count on of L2: its share of the ways, and at least one. The sets stay, and
    /// so does the lattice.
    ///
    /// ```
    /// use lattice_tile_core::cache::{Cache, Geometry, Hierarchy, Level};
    ///
    /// let l2 = Cache::new(2 << 20, 64, 16)?;
    /// let machine = Hierarchy { l2, l2_cores: 4, ..Hierarchy::DEFAULT };
    /// assert_eq!(machine.l2_share(), Cache::new(512 << 10, 64, 4)?);
    /// assert_eq!(Hierarchy { l2_cores: 48, ..machine }.l2_share(), Cache::new(128 << 10, 64, 1)?);
    ///
    /// let silent = Geometry { level: Level::L2, ..Geometry::default() };
    /// assert_eq!(silent.resolve(&machine), machine.l2_share());
    /// assert_eq!(Geometry { ways: Some(16), ..silent }.resolve(&machine), l2);
    /// assert_eq!(Geometry { size: Some(2 << 20), ..silent }.resolve(&machine), l2);
    /// # Ok::<(), lattice_tile_core::cache::CacheError>(())
    /// ```
    #[inline]
    pub const fn l2_share(&self) -> Cache {
        if self.l2_cores <= 1 {
            return self.l2;
        }
        let ways = at_least_one(self.l2.ways / self.l2_cores);
        Cache { size: ways * self.l2.way_bytes(), ways, ..self.l2 }
    }

    /// The whole cache at `level`.
    pub const fn level(&self, level: Level) -> Cache {
        match level {
            Level::L1 => self.l1,
            Level::L2 => self.l2,
            Level::L3 => self.l3,
        }
    }
}

impl Default for Hierarchy {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// What the attribute said about the cache to tile for.
///
/// ```
/// use lattice_tile_core::cache::{Cache, Geometry, Hierarchy};
///
/// let twelve_ways = Geometry { ways: Some(12), ..Geometry::default() };
/// assert_eq!(twelve_ways.known(), Some(Cache::new(48 * 1024, 64, 12)));
///
/// let silent = Geometry::default();
/// assert_eq!(silent.known(), None);
/// assert_eq!(silent.resolve(&Hierarchy::DEFAULT), Hierarchy::DEFAULT.l1);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Geometry {
    /// The level that the lattice tile is built for.
    pub level: Level,
    /// The associativity, if given.
    pub ways: Option<usize>,
    /// The capacity in bytes, if given.
    pub size: Option<usize>,
    /// The line size in bytes, if given.
    pub line: Option<usize>,
}

impl Geometry {
    /// An L1 cache is indexed before address translation ends, so a way is one page.
    const L1_WAY_BYTES: usize = 4 * KIB;

    /// The cache, if the attribute alone fixes it: by `size` and `ways` on any level, or by
    /// `ways` on L1, which means 4 KiB a way. The line is 64 bytes unless given.
    pub fn known(&self) -> Option<Result<Cache, CacheError>> {
        let ways = self.ways?;
        let size = match (self.size, self.level) {
            (Some(size), _) => size,
            (None, Level::L1) => ways.saturating_mul(Self::L1_WAY_BYTES),
            (None, _) => return None,
        };
        let line = self.line.unwrap_or(Cache::DEFAULT_LINE);
        Some(Cache::new(size, line, ways))
    }

    /// Rejects what is wrong on every machine, also when [`known`](Self::known) is `None`.
    ///
    /// # Errors
    ///
    /// If no cache has all the given values.
    pub fn check(&self) -> Result<(), CacheError> {
        let cache = self.known().unwrap_or_else(|| {
            // One way, one-byte lines and one set go with anything.
            let (ways, line) = (self.ways.unwrap_or(1), self.line.unwrap_or(1));
            Cache::new(self.size.unwrap_or(ways.saturating_mul(line)), line, ways)
        });
        cache.map(drop)
    }

    /// The cache, with whatever the attribute left open taken from `machine`.
    ///
    /// The two sources need not agree, so the size is rounded down to whole sets. Values that
    /// describe no cache at all give the machine's own. A size or ways describe a whole cache, and
    /// without them L2 is [a core's share](Hierarchy::l2_share).
    pub fn resolve(&self, machine: &Hierarchy) -> Cache {
        let probed = match (self.level, self.size, self.ways) {
            (Level::L2, None, None) => machine.l2_share(),
            (level, ..) => machine.level(level),
        };
        let cache = self.known().unwrap_or_else(|| {
            let ways = self.ways.unwrap_or(probed.ways);
            let line = self.line.unwrap_or(probed.line);
            let set_bytes = at_least_one(ways.saturating_mul(line));
            let sets = at_least_one(self.size.unwrap_or(probed.size) / set_bytes);
            Cache::new(sets * set_bytes, line, ways)
        });
        cache.unwrap_or(probed)
    }
}

/// Reads a size in bytes. Units ignore case and are all powers of 1024, as is usual for caches.
///
/// ```
/// use lattice_tile_core::cache::parse_size;
///
/// for text in ["32KiB", "32 KiB", "32K", "32kb", "32768"] {
///     assert_eq!(parse_size(text), Ok(32768));
/// }
/// ```
///
/// # Errors
///
/// If `text` is not a whole number with an optional unit, or does not fit a `usize`.
pub fn parse_size(text: &str) -> Result<usize, ParseError> {
    let invalid = || ParseError::Size(text.to_owned());
    let trimmed = text.trim();
    let unit = trimmed.trim_start_matches(|c: char| c.is_ascii_digit());
    let number = &trimmed[..trimmed.len() - unit.len()];
    let scale = match unit.trim_start().to_ascii_lowercase().as_str() {
        "" | "b" => 1,
        "k" | "kb" | "kib" => KIB,
        "m" | "mb" | "mib" => MIB,
        "g" | "gb" | "gib" => GIB,
        _ => return Err(invalid()),
    };
    let number: usize = number.parse().map_err(|_| invalid())?;
    number.checked_mul(scale).ok_or_else(invalid)
}

/// Text that does not name what was asked for. Each variant holds the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ParseError {
    /// Not a [`Level`].
    Level(String),
    /// Not a [`Policy`].
    Policy(String),
    /// Not a size that [`parse_size`] reads.
    Size(String),
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Level(text) => {
                write!(f, r#"unknown cache level {text:?}: expected "L1", "L2" or "L3""#)
            }
            Self::Policy(text) => {
                write!(f, r#"unknown eviction policy {text:?}: expected "lru" or "plru""#)
            }
            Self::Size(text) => write!(
                f,
                r#"invalid size {text:?}: expected a whole number of bytes, KiB or MiB, such as "32768", "32KiB" or "1MiB""#
            ),
        }
    }
}

impl Error for ParseError {}
