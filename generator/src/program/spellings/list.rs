//! The spellings that programs are written in, and their near misses.

macro_rules! spellings {
    ($($GROUP:ident { $($Variant:ident $name:literal,)* })*) => {
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Spelling {
            $($($Variant,)*)*
        }

        impl Spelling {
            pub const ALL: &[Self] = &[$($(Self::$Variant,)*)*];
            $(pub const $GROUP: &[Self] = &[$(Self::$Variant,)*];)*

            pub fn name(self) -> &'static str {
                match self {
                    $($(Self::$Variant => $name,)*)*
                }
            }
        }
    };
}

spellings! {
    HELPERS {
        OnMod "attribute on a mod",
        OnImpl "attribute on an impl",
        Anchor "beside an ordinary nest",
        IndexFunction "index function",
        Macro "macro",
        Getter "getter",
        Setter "setter",
        RowGetter "row getter",
        IndexImpl "Index impl",
        LoopHelper "helper with a loop",
        Assertion "helper with an assertion",
        EarlyReturn "early return",
        Generic "generic helper",
        SameNames "helper with the caller's names",
        Swapped "swapped arguments",
    }
    VECTORS {
        Push "push",
        PushSeveral "several pushes",
        PushRows "pushed rows",
        Extend "extend",
        Collect "collect",
        CollectRows "nested collect",
        FlatMap "flat_map",
    }
    PARALLEL {
        ParIterMut "par_iter_mut",
        ParChunksMut "par_chunks_mut",
        ParForEach "into_par_iter and for_each",
        ParCollect "into_par_iter and collect",
    }
    WHILES {
        WhileUp "while, upwards",
        WhileDown "while, downwards",
        WhileInclusive "while with <=",
        WhileStep "while with a step",
        WhileOutside "while, counter read afterwards",
    }
    OTHERS {
        Declared "declared setter",
        InnerCursor "cursor in the nest",
        OuterCursor "cursor read afterwards",
        Split "counter split by / and %",
        Band "band in one dimension",
        BandOfCells "band in two dimensions",
        Blocked "blocked by hand",
        BlockedOrder "blocks whose order shows",
        OpenZip "zip with an open slice",
        Optional "optional output",
        LateType "type inferred after the nest",
        Panic "panic that data cause",
    }
    MISSED_VECTORS {
        ConditionalPush "conditional push",
        SkippedPush "continue before a push",
        DequePush "push onto a VecDeque",
        OwnPush "push onto a user's type",
        OtherCollection "collect into no Vec",
    }
    MISSED_COUNTERS {
        SkippingCursor "cursor that skips",
        CounterTwice "counter changed twice",
        CounterConditional "counter changed conditionally",
        FloatCounter "float counter",
    }
    MISSED_HELPERS {
        CellState "helper with a Cell",
        AtomicState "helper with an atomic",
        SelfState "helper that counts in self",
        Recursive "recursive helper",
        Namesake "namesake method",
        OtherSignature "namesake with another signature",
        TraitNamesake "namesake in a trait",
        Shadow "shadowed helper",
    }
}

impl Spelling {
    /// Whether it only looks like a spelling that can be tiled.
    pub fn is_miss(self) -> bool {
        [Self::MISSED_VECTORS, Self::MISSED_COUNTERS, Self::MISSED_HELPERS].concat().contains(&self)
    }

    /// Whether the attribute must see more than one function.
    pub(super) fn needs_helpers(self) -> bool {
        Self::HELPERS.contains(&self) || Self::MISSED_HELPERS.contains(&self)
    }
}
