# TIMIT's labels as dictionary phones. A closure joins its burst, and alone stands for the stop.
keep: [aa, ae, ah, aw, ay, b, ch, d, dh, eh, er, ey, f, g, hh, ih, iy, jh, k, l, m, n, ng, ow, oy,
       p, r, s, sh, t, th, uh, uw, v, w, y, z, ao, zh]
map: {ax: ah, ax-h: ah, axr: er, dx: d, el: l, em: m, en: n, eng: ng, hv: hh, ix: ih, nx: n, ux: uw,
      bcl: b, dcl: d, gcl: g, pcl: p, tcl: t, kcl: k, "h#": sil, pau: sil, epi: sil, q: null}
join: {bcl: [b], dcl: [d, jh], gcl: [g], pcl: [p], tcl: [t, ch], kcl: [k]}
