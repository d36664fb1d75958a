//! Windows, scatters, recurrences and time loops, in the notation of the [outlines](super::in_place).

use super::Generator;

/// `w` is the size of a window, `s` a stride, and `C` a number of channels.
const WINDOWS: &[&str] = &[
    "for i 0 n for j 0 n mut v ; for p 0 w for q 0 w v += a:i+p,j+q k:p,q ; end end o:i,j = v / ; end end",
    "for i 0 n for j 0 n for p 0 w for q 0 w o:i,j += a:s*i+p,s*j+q k:p,q ; end end end end",
    "for i 0 n for j 0 n o:i,j = b:i,j ; for p 0 w if a:i+p,j ; o:i,j += a:i+p,j+1 k:p ; end end end end",
    "for i 0 n for j 0 n o:i,j += b:i,j ; for p 0 w for q 0 2 o:i,j += a:i+q,j+p ; end end end end",
    "for i 0 n for c 0 C mut v ; for q 0 w v += a:C*i+C*q+c k:q ; end o:C*i+c = v ; end end",
    "for i 0 n for j 0 n for c 0 C for q 0 w o:i,j,c += a:i,j+q,c k:q,c ; end end end end",
    "for i 0 n for j 0 n for p 0 w for q 0 w o:i+p,j+q += g:i,j k:p,q ; end end end end",
    "for c 0 C for i 0 n for j 0 n let v g:c,i,j ; for p 0 w for q 0 w o:s*i+p,s*j+q += v k:c,p,q ; end end end end end",
    "for p 0 w for i 0 n for j 0 n for q 0 2 o:2*i+p,j+q += g:i,j k:p,q / ; end end end end",
    "for q 0 2 for i 0 n for j 0 n o:i,j+q = o:i,j+q g:i,j k:q ; end end end",
    "for i 0 n for j 0 n mut v a:i,j ; if a:i+1,j ; v += a:i,j+1 ; end o:i,j = v ; end end",
];

/// Each cell waits for one before it in its row.
const RECURRENCES: &[&str] = &[
    "for i 1 n for j 1 n u:i,j = u:i,j-1 u:i,j+1 u:i-1,j u:i+1,j f:i,j ; end end",
    "for i 1 n for j 1 n u:i,j += u:i,j-1 u:i-1,j+1 u:i+1,j-1 / ; end end",
    "for i 1 n d:i,0 = d:i-1,0 ; for j 1 n let g a:i b:j ; d:i,j = d:i-1,j-1 g d:i-1,j d:i,j-1 ; e: += d:i,j ; end end",
    "for i 1 n d:i,0 = d:i-1,1 ; for j 1 n d:i,j = d:i-1,j d:i,j-1 ; end d:i,n = d:i,n-1 d:i-1,n ; end",
    "for i 0 n mut v r:0 ; for j 1 n let p r:j ; r:j = p v b:j ; v = p ; end end",
    "for i 0 n for j 1 n let e a:i,j ; a:i,j = e ; a:i,j+1 += e ; a:i+1,j-1 += e ; a:i+1,j += e ; end end",
    "for i 0 n mut v ; for j 0 n o:i,j = a:i,j v ; v = o:i,j ; end rev j 0 n-1 o:i,j += o:i,j+1 ; end end",
    "for i 1 n for j 1 n if a:i,j ; u:i,j = u:i-1,j u:i,j-1 ; end end end",
];

/// What a time loop of `T` steps may have in it, in any order.
const STEPS: &[&str] = &[
    "for i 1 n for j 1 n b:i,j = a:i-1,j a:i+1,j a:i,j-1 a:i,j+1 ; end end",
    "for i 1 n for j 1 n a:i,j += b:i-1,j b:i,j+1 c:i,j #t ; end end",
    "for i 0 n for j 0 n c:i,j = a:i+2,j b:i,j / ; end end",
    "for i 1 n for j 1 n a:i,j = a:i-1,j a:i,j-1 a:i+1,j ; end end",
    "for i 0 n for j 0 n let v a:i,j b:i+1,j ; b:i,j = v ; e:t += v ; end end",
    "for i 0 n for j 0 n c:i,j = a:j,i ; end end",
    "rev i 0 n for j 0 n b:i,j += a:i,j ; end end",
    "for j 0 n a:0,j = #t ; end",
    "for j 0 n b:n,j = b:n-1,j ; end",
    "for j 0 n a:0,j = a:n-1,j ; end",
    "for i 0 n b:i,0 = b:i,1 ; end",
    "a:2,2 += f:t ;",
    "if f:t ; for i 0 n for j 0 n c:i,j += a:i,j ; end end end",
    "swap a b",
    "swap a b",
    "swap b c",
];

impl Generator {
    pub(super) fn nest_on_grid(&mut self) {
        let (outline, lengths) = match self.rng.u32(..3) {
            0 => (self.pick(WINDOWS).to_owned(), 2..=4),
            1 => (self.pick(RECURRENCES).to_owned(), 8..=11),
            _ => {
                let mut steps = Vec::from_iter((0..self.rng.usize(..4)).map(|_| self.pick(STEPS)));
                steps.insert(self.rng.usize(..=steps.len()), self.pick(&STEPS[..2]));
                (format!("for t 0 T {} end", steps.join(" ")), 3..=6)
            }
        };
        self.outline(&outline, true, lengths);
    }
}
