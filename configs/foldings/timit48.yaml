# TIMIT's labels as the 48 phones that the standard protocol trains.
keep: [aa, ae, ah, aw, ay, b, ch, d, dh, eh, er, ey, f, g, hh, ih, iy, jh, k, l, m, n, ng, ow, oy,
       p, r, s, sh, t, th, uh, uw, v, w, y, z, ao, ax, dx, el, en, epi, ix, zh]
map: {ax-h: ax, axr: er, em: m, eng: ng, hv: hh, nx: n, ux: uw, q: null,
      bcl: vcl, dcl: vcl, gcl: vcl, pcl: cl, tcl: cl, kcl: cl, "h#": sil, pau: sil}
