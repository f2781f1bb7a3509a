# TIMIT's 61 labels, or the 48, as the 39 that the standard protocol scores.
keep: [aa, ae, ah, aw, ay, b, ch, d, dh, eh, er, ey, f, g, hh, ih, iy, jh, k, l, m, n, ng, ow, oy,
       p, r, s, sh, t, th, uh, uw, v, w, y, z, dx]
map: {ao: aa, ax: ah, ax-h: ah, axr: er, el: l, em: m, en: n, eng: ng, hv: hh, ix: ih, nx: n,
      ux: uw, zh: sh, q: null, bcl: sil, dcl: sil, gcl: sil, pcl: sil, tcl: sil, kcl: sil,
      cl: sil, vcl: sil, epi: sil, "h#": sil, pau: sil}
