// Recognises the lines that mail programs write around a quoted or forwarded message, in the common languages.

/** None of these lines is longer. The limit also bounds the work of every pattern here. */
const MAX_LENGTH = 400;

function anyOf(phrases: string): string {
  return `(?:${phrases.trim().replace(/,\s+/g, "|")})`;
}

const WROTE = anyOf(`wrote, writes, schrieb, écrit, escribió, escreveu, ha scritto, schreef, skrev, kirjoitti, napisał,
  pisze, napsal, írta, a scris, yazdı, έγραψε, писал, пишет, написал, написав, כתב, كتب, 写道, 寫道, 書きました, 작성`);
const ENDS_IN_WROTE = new RegExp(String.raw`${WROTE}(?:\S{0,5}) ?[:：]$`, "iu");
/** As in "Am Montag schrieb Ada Lind:". */
const WROTE_BEFORE_NAME = /\b(?:schrieb|schreef|skrev|kirjoitti) .{1,100}:$/i;
const TIME = /\b\d{1,2}[:.]\d\d\b/;
const YEAR = /\b(?:19|20)\d\d\b/;
const ENDS_IN_ADDRESS = /<[^\s<>@]+@[^\s<>]+ ?> ?[:：]$/;
const OTHER_ATTRIBUTION =
  /^(?:Quoting|Zitat von|Citando|Citeren|Excerpts from) .+:$|^(?:On|Once upon a time,) .+ said:$|^(?:"?[A-Z]\S* |\S+@\S+ ){1,3}said:$/;

/** Whether a line is an attribution, such as "On Monday, Ada wrote:". */
export function isAttribution(line: string): boolean {
  const text = line.trim();
  if (text.length > MAX_LENGTH) return false;
  if (/^-{2,} ?On .+ wrote ?-{2,}$/.test(text)) return true;
  if (!/[:：]$/.test(text)) return false;
  return (
    [ENDS_IN_WROTE, WROTE_BEFORE_NAME, ENDS_IN_ADDRESS, OTHER_ATTRIBUTION].some((pattern) => pattern.test(text)) ||
    (TIME.test(text) && YEAR.test(text))
  );
}

/** Returns how many of the last lines form an attribution: 0, 1, or 2 if it was wrapped. */
export function attributionLength(lines: readonly string[]): number {
  const [last = "", before = ""] = [lines.at(-1)?.trim(), lines.at(-2)?.trim()];
  const opens = (line: string): boolean => /^(?:On|Am|Le|El|Il|Em|Op|Den|På|W dniu) .*\d/.test(line);
  if (opens(before) && !/[.!?]$/.test(before) && !opens(last) && isAttribution(`${before} ${last}`)) return 2;
  return isAttribution(last) ? 1 : 0;
}

const FORWARDED =
  anyOf(`forwarded (?:message|text|e?-?mail), forwarded by, message forwarded, weitergeleitete[nr]? nachricht,
  message transféré, message réexpédié, courriel transféré, mensaje reenviado, messaggio inoltrato,
  doorgestuurde? bericht, mensagem (?:re)?encaminhada, vidarebefordrat (?:meddelande|brev|mejl), videresendte? (?:besked|meddelelse|melding),
  välitetty viesti, przekazan(?:a|ej) wiadomoś[ćc]i?, wiadomość przekazana, přeposlan(?:á|é) zpráv[ay], továbbított (?:üzenet|levél),
  [iİ]letilen (?:ileti|mesaj), пере(?:сылаемое|сланное|адресованного) сообщени[ея], 转发的?邮件, 轉寄的?郵件, 転送されたメッセージ,
  転送メッセージ, 전달된 메시지`);
const FORWARD = new RegExp(
  String.raw`^[-_=* ]{2,}.{0,20}${FORWARDED}|^(?:\S+ ){0,2}${FORWARDED}(?: ?[:：]| ?-+)?$|^.{0,4}${FORWARDED} ?[:：]$`,
  "iu",
);

/** Whether a line introduces a forwarded message, such as "Begin forwarded message:". */
export function announcesForward(line: string): boolean {
  return line.length <= MAX_LENGTH && FORWARD.test(line.trim());
}

const ORIGINAL = anyOf(`original message, ursprüngliche nachricht, message d['’]origine, mensaje original,
  messaggio originale, oorspronkelijk bericht`);
const ORIGINAL_RULE = new RegExp(String.raw`^ {0,4}-{2,20} ?${ORIGINAL} ?-{2,20}\s*$`, "i");

/**
 * Whether a line is "-----Original Message-----", below which Outlook repeats the earlier message without quote marks.
 */
export function startsOriginalMessage(line: string): boolean {
  return ORIGINAL_RULE.test(line);
}

function fieldPattern(names: string): RegExp {
  return new RegExp(String.raw`^\*?${anyOf(names)}\s?[:：]\*?\s*`, "iu");
}

const FROM = fieldPattern(
  "from, von, de, da, van, från, fra, lähettäjä, od, feladó, kimden, от, від, 发件人, 寄件者, 差出人, 보낸 사람",
);
const SUBJECT = fieldPattern(
  "subject, betreff, objet, asunto, assunto, oggetto, onderwerp, ämne, emne, aihe, temat, předmět, tárgy, konu, тема, 主题, 主旨, 件名, 제목",
);
const ANY_FIELD = /^\*?\p{L}[\p{L} -]{0,20}\s?[:：]/u;

export function isField(line: string): boolean {
  return ANY_FIELD.test(line.trim());
}

export function isFromField(line: string): boolean {
  return FROM.test(line.trim());
}

/** Returns the text after "Subject:" in any language, or null if the line is not a subject line. */
export function subjectIn(line: string): string | null {
  const text = line.trim();
  const name = SUBJECT.exec(text)?.[0];
  return name === undefined ? null : text.slice(name.length);
}

/** Whether the lines begin with the "From:", "Sent:" and "To:" of a repeated message. */
export function startsHeaderBlock([first = "", ...others]: readonly string[]): boolean {
  const next = others.slice(0, 5);
  return isFromField(first) && next.filter(isField).length >= 2 && next.some((line) => /\d/.test(line));
}
