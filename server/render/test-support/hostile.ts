/** Ways in which HTML can run code. Each one that works sets `top.ran`. */
export const SCRIPTS = [
  "<script>top.ran=1</script>",
  '<img src="data:," onerror="top.ran=1">',
  '<svg onload="top.ran=1"><script>top.ran=1</script></svg>',
  '<svg><animate onbegin="top.ran=1" attributeName="x" dur="1s"/></svg>',
  '<details open ontoggle="top.ran=1">x</details>',
  '<input autofocus onfocus="top.ran=1">',
  '<iframe srcdoc="<script>top.ran=1</script>"></iframe>',
  '<iframe src="javascript:top.ran=1"></iframe>',
  '<object data="data:text/html,<script>top.ran=1</script>"></object>',
  '<a href="javascript:top.ran=1">Script link</a>',
  '<a href=" java&#9;script:top.ran=1">x</a>',
  '<a href="data:text/html,<script>top.ran=1</script>">x</a>',
  '<noscript><p title="</noscript><img src=data:, onerror=top.ran=1>"></noscript>',
  "<math><mtext><table><mglyph><style><img src=data:, onerror=top.ran=1></style></mglyph></table></mtext></math>",
  '<svg></p><style><a id="</style><img src=data:, onerror=top.ran=1>"></style></svg>',
  "<xmp><img src=data:, onerror=top.ran=1></xmp>",
  '<style>p::before{content:"\\3c/style>\\3cimg src=data:, onerror=top.ran=1>"}</style>',
  '<p style="width:expression(top.ran=1);behavior:url(x.htc);background:url(javascript:top.ran=1)">x</p>',
];

/** Ways in which HTML can reach `origin` with no click, or send something there with one. */
export function requestsTo(origin) {
  const host = origin.replace(/^http:/, "");
  return [
    `<img src="${origin}/pixel.png" width="1" height="1">`,
    `<img src="${host}/relative.png"><image src="${origin}/image.png">`,
    `<img srcset="${origin}/srcset.png 1x">`,
    `<picture><source srcset="${origin}/source.png"><img></picture>`,
    `<table background="${origin}/table.png"><tr><td background="${origin}/cell.png">x</td></tr></table>`,
    `<video poster="${origin}/poster.png" src="${origin}/video" autoplay><track default src="${origin}/track"></video>`,
    `<audio src="${origin}/audio" autoplay></audio>`,
    `<input type="image" src="${origin}/input.png">`,
    `<svg><image href="${origin}/svg.png" width="9" height="9"/><use href="${origin}/use#a"/></svg>`,
    `<iframe src="${origin}/frame"></iframe><object data="${origin}/object"></object><embed src="${origin}/embed">`,
    `<script src="${origin}/script"></script>`,
    `<link rel="stylesheet" href="${origin}/sheet.css">`,
    ...["preload", "prefetch", "preconnect", "dns-prefetch", "icon", "modulepreload", "prerender"].map(
      (rel) => `<link rel="${rel}" as="image" href="${origin}/${rel}">`,
    ),
    `<meta http-equiv="refresh" content="0;url=${origin}/refresh">`,
    `<style>@import "${origin}/import.css";@import url(${origin}/import-url.css);</style>`,
    `<style>@font-face{font-family:f;src:url(${origin}/font.woff)}.f{font-family:f}</style><p class="f">x</p>`,
    `<style>.a::after{content:url(${origin}/content.png)}.a{cursor:url(${origin}/cursor),auto}</style><p class="a">x</p>`,
    `<p style="background:url(${origin}/background.png)">x</p>`,
    `<p style="background:\\75 rl('${origin}/escaped.png')">x</p>`,
    `<p style="background:image-set('${origin}/set.png' 1x)">x</p>`,
    `<p style="--u:url(${origin}/variable);background:var(--u)">x</p>`,
    `<p style="--u:'${origin}/string';background:image-set(var(--u) 1x)">x</p>`,
    `<p style="mask:url(${origin}/mask);filter:url(${origin}/filter#a);shape-outside:url(${origin}/shape)">x</p>`,
    `<ul style="list-style:url(${origin}/bullet.png)"><li>x</ul>`,
    `<form action="${origin}/form" method="post"><input name="password"><button>Send the form</button></form>`,
    `<base href="${origin}/"><img src="based.png">`,
  ];
}
