//! The nests of the textbook, with any operations.
//!
//! `for i 0 n .. end` is a loop, and `rev` one that counts down. `a:i,j` is a cell, `#i` a counter, and any
//! other letter a variable. A value is a list of operands up to a `;`.

/// Each is blocked as it stands.
pub const TEXTBOOK: &[&str] = OUTLINES.split_at(OUTLINES.len() - NEAR_MISSES).0;

/// So many at the end are not.
const NEAR_MISSES: usize = 6;

pub const OUTLINES: &[&str] = &[
    // LU, in four orders.
    "for k 0 n for i k+1 n a:i,k += a:k,k ; for j k+1 n a:i,j += a:i,k a:k,j ; end end end",
    "for k 0 n for i k+1 n a:i,k = a:i,k / a:k,k ; end for j k+1 n for i k+1 n a:i,j += a:i,k a:k,j ; end end end",
    "for i 0 n for k 0 i a:i,k += a:k,k ; let f a:i,k ; if f ; for j k+1 n a:i,j += f a:k,j ; end end end end",
    "for i 0 n for j 0 i for k 0 j a:i,j += a:i,k a:k,j ; end a:i,j += a:j,j ; end
        for j i n for k 0 i a:i,j += a:i,k a:k,j ; end end end",
    // With a right-hand side, an assertion and a determinant.
    "for k 0 n assert a:k,k ; d: += a:k,k ; for i k+1 n let f a:i,k / a:k,k ;
        for j k n a:i,j += f a:k,j ; end b:i += f b:k ; end end",
    // Into two factors.
    "for i 0 n for j i n mut s ; for k 0 i s += l:i,k u:k,j ; end u:i,j = a:i,j s ; end
        for j i n if #i #j ; mut s ; for k 0 i s += l:j,k u:k,i ; end l:j,i = a:j,i s / u:i,i ; end end end",
    // Gauss and Jordan.
    "for k 0 n let p a:k,k ; for j 0 n a:k,j += p ; end
        for i 0 n if #i #k ; let f a:i,k ; for j 0 n a:i,j += f a:k,j ; b:i,j += f b:k,j ; end end end end",
    // Cholesky.
    "for i 0 n for j 0 i+1 mut s ; for k 0 j s += l:i,k l:j,k ; end l:i,j = a:i,j s / l:j,j ; end end",
    "for i 0 n for j 0 i for k 0 j a:i,j += a:i,k a:j,k ; end a:i,j += a:j,j ; end
        for k 0 i a:i,i += a:i,k ; end a:i,i += ; end",
    "for j 0 n mut s a:j,j ; for k 0 j s += l:j,k d:k ; end assert s ; d:j = s ;
        for i j+1 n mut t a:i,j ; for k 0 j t += l:i,k l:j,k d:k ; end l:i,j = t / d:j ; end end",
    "for k 0 n a:k,k += ; for i k+1 n a:i,k += a:k,k ; end for i k+1 n for j k+1 i+1 a:i,j += a:i,k a:j,k ; end end end",
    // Substitutions.
    "for i 0 n for k 0 i x:i += l:i,k x:k ; end x:i += l:i,i ; end",
    "rev k 0 n x:k += u:k,k ; for i 0 k x:i += u:i,k x:k ; end end",
    "for c 0 n for i 0 n for k 0 i x:i,c += l:i,k x:k,c ; end x:i,c += l:i,i ; end end",
    "for c 0 n rev i 0 n mut s x:i,c ; rev k i+1 n s += u:i,k x:k,c ; end x:i,c = s / u:i,i ; end end",
    "for c 0 n rev i 0 n mut s x:i,c ; for k i+1 n s += u:i,k x:k,c ; end x:i,c = s / u:i,i ; end end",
    // Two of them for each column, with a first value and a variable that passes between them.
    "for c 0 n for i 0 n for k 0 i x:i,c += l:i,k x:k,c ; end end
        rev i 0 n mut s x:i,c ; for k i+1 n s += u:i,k x:k,c ; end x:i,c = s / u:i,i ; end end",
    "for c 0 n let f b:c ; b:c = ; for i 0 n mut s f #i ; for k 0 i s += l:i,k y:k,c ; end y:i,c = s ; end
        rev i 0 n x:i,c = y:i,c f ; rev k i+1 n x:i,c += l:k,i x:k,c ; end end end",
    // The inverse of a triangle, and a product with one.
    "for j 0 n x:j,j = l:j,j ; for i j+1 n mut s ; for k j i s += l:i,k x:k,j ; end x:i,j = s l:i,i ; end end",
    "for i 0 n for j 0 n for k i+1 n b:i,j += t:k,i b:k,j ; end b:i,j += ; end end",
    // Floyd and Warshall.
    "for k 0 n for i 0 n for j 0 n let v d:i,k d:k,j ; if v d:i,j ; d:i,j = v ; end end end end",
    "for k 0 n for j 0 n for i 0 n if d:i,k d:k,j d:i,j ; d:i,j += d:i,k d:k,j ; p:i,j = p:i,k ; end end end end",
    "for k 0 n for i 0 n let f d:i,k ; if f ; for j 0 n d:i,j += f d:k,j ; end end end end",
    "for k 0 n for i 0 n for j 0 n if d:i,k ; if d:k,j d:i,j ; d:i,j += d:i,k d:k,j ; end end end end end",
    "for k 0 n for i 0 n if d:i,k ; for j 0 n if d:k,j ; d:i,j = ; end end end end end",
    // Intervals.
    "rev i 0 n for j i+1 n for k i j t:i,j += t:i,k t:k+1,j ; end end end",
    "for l 1 n for i 0 n-l mut s ; for k i i+l s += t:i,k t:k+1,i+l w:k ; end t:i,i+l = s ; end end",
    // The pivots innermost, in the middle, and read after the write.
    "for i 0 n for j 0 n for k 0 n d:i,j += d:i,k d:k,j ; end end end",
    "for i 0 n for k 0 n for j 0 n d:i,j += d:i,k d:k,j ; end end end",
    "for k 0 n for i 0 n for j 0 n d:i,j += d:k,j ; d:i,j += d:i,k ; end end end",
    // A substitution that needs the column before to be through both.
    "for c 1 n for i 0 n x:i,c += x:i,c-1 ; for k 0 i x:i,c += l:i,k x:k,c ; end end
        rev i 0 n rev k i+1 n x:i,c += u:i,k x:k,c ; end end end",
    // The newest cell first, and Gram and Schmidt.
    "rev i 0 n for k i+1 n x:i += u:i,k x:k ; end x:i += u:i,i ; end",
    "for k 0 n for j k+1 n r:k,j = ; for i 0 n r:k,j += a:i,k a:i,j ; end for i 0 n a:i,j += a:i,k r:k,j ; end end end",
];
