/**
 * Each Windows code page but the Western one, with the Internet code pages of the same script and the languages (the
 * low ten bits of a locale's id) that use it.
 */
const SCRIPTS: [codePage: number, internet: number[], languages: number[]][] = [
  [874, [], [0x1e]],
  [932, [50220, 50221, 50222, 51932, 20932], [0x11]],
  [936, [52936, 54936, 20936], [0x04]],
  [949, [50225, 51949], [0x12]],
  [950, [], []],
  [1250, [28592, 852], [0x05, 0x0e, 0x15, 0x18, 0x1a, 0x1b, 0x1c, 0x24]],
  [1251, [20866, 21866, 28595, 866], [0x02, 0x19, 0x22, 0x23, 0x2f, 0x3f]],
  [1253, [28597], [0x08]],
  [1254, [28599], [0x1f]],
  [1255, [28598, 38598], [0x0d]],
  [1256, [28596], [0x01, 0x20, 0x29]],
  [1257, [28594, 28603], [0x25, 0x26, 0x27]],
  [1258, [], [0x2a]],
];
/** Locales that use another code page than the rest of their language: traditional Chinese, and Cyrillic Serbian. */
const LOCALES: Record<number, number> = { 1028: 950, 3076: 950, 5124: 950, 3098: 1251, 10266: 1251 };
/** The code pages of UTF-16 and US-ASCII (and 0), which do not tell how 8-bit text is encoded. */
const NO_ANSWER = [0, 1200, 1201, 20127];

interface CodePageEvidence {
  /** PidTagMessageCodepage, which older versions of Outlook leave out. */
  stated: number | undefined;
  /** The code page of the charset in which the message was sent. */
  internet: number | undefined;
  /** Its author's locale. */
  locale: number | undefined;
  inherited: number | undefined;
}

/** The code page of a message's 8-bit properties, which is that of the Windows on which it was saved. */
export function ansiCodePage({
  stated = 0,
  internet = 0,
  locale = 0,
  inherited,
}: CodePageEvidence): number | undefined {
  if (!NO_ANSWER.includes(stated)) return stated;
  const byCharset = SCRIPTS.find(([codePage, others]) => codePage === internet || others.includes(internet));
  const byLanguage = SCRIPTS.find(([, , languages]) => languages.includes(locale & 0x3ff));
  return byCharset?.[0] ?? inherited ?? LOCALES[locale] ?? byLanguage?.[0];
}
