function words(list: string): Set<string> {
  return new Set(list.split(/\s+/));
}

/**
 * The elements that are kept. None of them switches the parser's mode, as `svg`, `noscript` and `textarea` do. So when
 * a browser parses the result, it cannot find markup in what was checked as text.
 */
export const KEPT_ELEMENTS = words(
  `a abbr acronym address article aside b bdi bdo big blockquote br caption center cite code col colgroup dd del details
  dfn dir div dl dt em figcaption figure font footer h1 h2 h3 h4 h5 h6 header hr i img ins kbd li mark menu nav nobr ol
  p pre q rp rt ruby s samp section small span strike strong sub summary sup table tbody td tfoot th thead time tr tt u
  ul var wbr`,
);

/** Elements that are replaced by a harmless one, so that their styling and layout are kept. */
export const RENAMED_ELEMENTS = new Map([
  ["button", "span"],
  ["label", "span"],
  ["fieldset", "div"],
  ["legend", "div"],
  ["main", "div"],
  ["marquee", "div"],
  ["listing", "pre"],
  ["plaintext", "pre"],
  ["xmp", "pre"],
]);

/** Elements that are removed with their content. Any other element that is not kept is replaced by its children. */
export const DROPPED_ELEMENTS = words(
  "script style template title iframe noembed noframes select datalist textarea dialog xml",
);

/** Attributes that are kept as they are: none holds a URL or code. */
export const PLAIN_ATTRIBUTES = words(
  `abbr align alink alt aria-hidden aria-label bgcolor border bordercolor cellpadding cellspacing class clear color
  colspan compact dir face frame headers height hidden hspace id lang link noshade nowrap open reversed rowspan rules
  scope size span start summary text title type valign value vlink vspace width`,
);
