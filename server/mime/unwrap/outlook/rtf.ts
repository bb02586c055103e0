import { setImmediate } from "node:timers/promises";
import { decodeCharset } from "../../encoding/charset.ts";
import { storable } from "../../text/unicode.ts";
import { charsetOfCodePage } from "./code-pages.ts";

// Extracts the text from RTF. Outlook also encapsulates HTML in RTF ([MS-OXRTFEX] §2.1.3), and then the original HTML
// is extracted. The libraries on npm are not used because each reads only one of the two kinds, and they give up on
// damaged input.

export interface RtfBody {
  /** "html" only for encapsulated HTML. Other RTF becomes plain text, with a link's target after its words. */
  format: "html" | "text";
  text: string;
  /** The RTF holds pictures, which `text` lacks. */
  hasPictures: boolean;
}

/** A control word with its number, a byte in hex, a control symbol, a brace, line ends, or a run of text. */
const TOKEN = /\\([a-zA-Z]{1,32})(-?\d{1,10})? ?|\\'([0-9a-fA-F]{2})|\\(.)|([{}])|[\r\n\0]+|([^\\{}\r\n\0]{1,4096})/gs;
const TOKENS_PER_YIELD = 10_000;
/** Groups deeper than this share the state of the last one. */
const MAX_GROUP_DEPTH = 1000;
const MAX_FONTS = 10_000;

/** Control words and symbols that stand for text. */
const CHARACTERS = new Map([
  ...["par", "line", "row", "nestrow", "sect", "page", "\n", "\r"].map((word): [string, string] => [word, "\n"]),
  ...["tab", "cell", "nestcell"].map((word): [string, string] => [word, "\t"]),
  ...["emspace", "enspace", "qmspace"].map((word): [string, string] => [word, " "]),
  ["emdash", "—"],
  ["endash", "–"],
  ["bullet", "•"],
  ["lquote", "‘"],
  ["rquote", "’"],
  ["ldblquote", "“"],
  ["rdblquote", "”"],
  ["zwj", "\u200d"],
  ["zwnj", "\u200c"],
  ["~", "\u00a0"],
  ["_", "\u2011"],
]);

/** Groups that hold no text of the document, and that need not be marked with `\*`. */
const SKIPPED = new Set(["colortbl", "stylesheet", "info", "pict", "objdata", "listtable", "filetbl", "revtbl"]);

/** The code page for each value of `\fcharset`. */
const FONT_CODE_PAGES = new Map([
  [0, 1252],
  [2, 1252],
  [77, 10000],
  [128, 932],
  [129, 949],
  [134, 936],
  [136, 950],
  [161, 1253],
  [162, 1254],
  [163, 1258],
  [177, 1255],
  [178, 1256],
  [186, 1257],
  [204, 1251],
  [222, 874],
  [238, 1250],
  [255, 850],
]);

/** The state of an RTF group, which starts as a copy of the enclosing group's. */
interface Group {
  /** Where its text goes. "field" is a field's instruction, such as a link's target. */
  destination: "text" | "htmltag" | "fonttbl" | "field" | "skipped";
  /** After `\htmlrtf`, which marks what only an RTF viewer is to show. */
  rtfOnly: boolean;
  font: number | null;
  /** How many fallback characters follow each `\u`. They are meant for readers without Unicode, and are skipped. */
  fallbackLength: number;
}

export function isRtf(bytes: Buffer): boolean {
  return /^\s*\{\\rtf/.test(bytes.toString("latin1", 0, 16));
}

/**
 * Extracts the text of RTF in linear time, yielding to the event loop. It never fails: damaged RTF gives what can be
 * read.
 */
export async function readRtf(bytes: Buffer): Promise<RtfBody> {
  const source = bytes.toString("latin1");
  const reader = new RtfReader();
  const tokens = new RegExp(TOKEN);
  for (let count = 1, token = tokens.exec(source); token; token = tokens.exec(source), count++) {
    const [, word, digits, hex, symbol, brace, text] = token;
    if (word === "bin") tokens.lastIndex += Math.max(0, Number(digits ?? 0));
    else if (word !== undefined) reader.control(word, digits === undefined ? null : Number(digits));
    else if (hex !== undefined) reader.octets(String.fromCharCode(Number.parseInt(hex, 16)));
    else if (symbol === "\\" || symbol === "{" || symbol === "}") reader.octets(symbol);
    else if (symbol !== undefined) reader.control(symbol, null);
    else if (brace === "{") reader.openGroup();
    else if (brace === "}") reader.closeGroup();
    else if (text !== undefined) reader.octets(text);
    if (count % TOKENS_PER_YIELD === 0) await setImmediate();
  }
  return reader.end();
}

class RtfReader {
  #group: Group = { destination: "text", rtfOnly: false, font: null, fallbackLength: 1 };
  readonly #outerGroups: Group[] = [];
  #depth = 0;
  readonly #fontCodePages = new Map<number, number>();
  readonly #ansiFonts: number[] = [];
  #hasNativeFont = false;
  #codePage = 1252;
  #defaultFont = 0;
  #isHtml = false;
  #hasPictures = false;
  /** The last token was `\*`: the group is to be skipped unless its first word is known. */
  #isOptional = false;
  #fallbackLeft = 0;
  #field = { instruction: "", depth: 0, textStart: 0 };
  readonly #text: string[] = [];
  /** Bytes are decoded in runs, because a character may take two. */
  #run = { octets: "", codePage: 0 };

  openGroup(): void {
    this.#fallbackLeft = 0;
    if (++this.#depth > MAX_GROUP_DEPTH) return;
    this.#outerGroups.push(this.#group);
    this.#group = { ...this.#group };
  }

  closeGroup(): void {
    this.#fallbackLeft = 0;
    if (this.#depth === 0) return;
    if (this.#depth === this.#field.depth) this.#endField();
    if (this.#depth-- <= MAX_GROUP_DEPTH) this.#group = this.#outerGroups.pop() ?? this.#group;
  }

  octets(written: string): void {
    const octets = written.slice(this.#fallbackLeft);
    this.#fallbackLeft -= written.length - octets.length;
    if (this.#group.destination === "field") this.#field.instruction += octets;
    if (octets === "" || !this.#isShown()) return;
    const { destination, font } = this.#group;
    const ofFont = destination === "htmltag" ? undefined : this.#fontCodePages.get(font ?? this.#defaultFont);
    const codePage = ofFont ?? this.#codePage;
    if (codePage !== this.#run.codePage) this.#endRun();
    this.#run = { octets: this.#run.octets + octets, codePage };
  }

  control(word: string, value: number | null): void {
    const isOptional = this.#isOptional;
    this.#isOptional = word === "*";
    if (word === "pict" && !this.#isHtml) this.#hasPictures = true;
    if (this.#group.destination === "skipped") return;
    const character = CHARACTERS.get(word);
    if (word === "htmltag") this.#group.destination = "htmltag";
    else if (word === "fldinst") this.#group.destination = "field";
    else if (word === "fonttbl") this.#group.destination = "fonttbl";
    // Text boxes are inside an optional group, whose other contents are skipped one by one.
    else if (word === "shpinst") this.#group.destination = "text";
    else if (isOptional || word === "sp" || SKIPPED.has(word)) this.#group.destination = "skipped";
    else if (word === "u" && value !== null) this.#unicode(value);
    else if (character === undefined) this.#setState(word, value);
    else if (this.#fallbackLeft > 0) this.#fallbackLeft--;
    else this.#write(character);
  }

  end(): RtfBody {
    this.#endRun();
    const text = storable(this.#text.join(""));
    return { format: this.#isHtml ? "html" : "text", text: text.trimEnd(), hasPictures: this.#hasPictures };
  }

  #setState(word: string, value: number | null): void {
    const group = this.#group;
    if (word === "fromhtml") this.#isHtml = true;
    else if (word === "htmlrtf") group.rtfOnly = value !== 0;
    else if (word === "f") group.font = value;
    else if (word === "plain") group.font = null;
    else if (word === "deff") this.#defaultFont = value ?? 0;
    else if (word === "uc") group.fallbackLength = Math.max(0, value ?? 1);
    else if (word === "ansicpg" && value) this.#codePage = value;
    else if (word === "fcharset") this.#setFontCodePage(FONT_CODE_PAGES.get(value ?? 1), value === 0);
    else if (word === "cpg") this.#setFontCodePage(value ?? undefined, false);
    else if (word === "field") {
      this.#endRun();
      this.#field = { instruction: "", depth: this.#depth, textStart: this.#text.length };
    }
  }

  /**
   * Records a font's code page. "ANSI" is ambiguous, because writers also use it for text in the document's own code
   * page.
   */
  #setFontCodePage(codePage: number | undefined, isAnsi: boolean): void {
    const { destination, font } = this.#group;
    if (destination !== "fonttbl" || font === null || codePage === undefined || this.#fontCodePages.size >= MAX_FONTS) {
      return;
    }
    // "ANSI" means Western only if another font explicitly declares the document's code page.
    if (isAnsi) this.#ansiFonts.push(font);
    else this.#fontCodePages.set(font, codePage);
    this.#hasNativeFont ||= !isAnsi && codePage === this.#codePage;
    if (this.#hasNativeFont) for (const ansi of this.#ansiFonts.splice(0)) this.#fontCodePages.set(ansi, 1252);
  }

  /** The number is one UTF-16 unit, written as a signed 16-bit integer. */
  #unicode(value: number): void {
    this.#write(String.fromCharCode(value & 0xffff));
    this.#fallbackLeft = this.#group.fallbackLength;
  }

  #endField(): void {
    const { instruction, textStart } = this.#field;
    this.#field = { instruction: "", depth: 0, textStart: 0 };
    const target = /^\s*HYPERLINK\s+"?(?:mailto:)?([^"\s\\]+)/.exec(instruction)?.[1];
    if (target === undefined || this.#isHtml) return;
    this.#endRun();
    if (!this.#text.slice(textStart).join("").includes(target.replace(/\/$/, ""))) this.#write(` <${target}>`);
  }

  #isShown(): boolean {
    const { destination, rtfOnly } = this.#group;
    return destination === "htmltag" || (destination === "text" && !rtfOnly);
  }

  #write(text: string): void {
    if (!this.#isShown()) return;
    this.#endRun();
    this.#text.push(text);
  }

  #endRun(): void {
    const { octets, codePage } = this.#run;
    if (octets === "") return;
    const isAscii = !/[\x80-\xff]/.test(octets);
    this.#text.push(isAscii ? octets : decodeCharset(Buffer.from(octets, "latin1"), charsetOfCodePage(codePage)));
    this.#run = { octets: "", codePage };
  }
}
