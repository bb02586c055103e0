import { decodeHeader } from "../../mime/header/fields.ts";
import { Flag, type Role } from "../../store/types.ts";
import type { FlagsAndKeywords, GmailView, SourceFolder } from "../import/found.ts";
import { asKeyword, type MessageHead } from "./head.ts";
import { decodeFolderName, folded, isGmailFolder, placeOf } from "./names.ts";

const words = (list: string): Set<string> => new Set(list.split(","));

// Takeout's labels and the folders under [Gmail] are named in the account's language.
const UNREAD = words(
  "unread,ungelesen,non lus,non lu,no leídos,no leído,da leggere,non letti,não lida,não lidas,não lido,não lidos,ongelezen,nieprzeczytane,oläst,olästa,ulæst,ulæste,ulest,lukematon,nepřečtené,okunmamış,непрочитанные,непрочитані,未読,未读,未讀取,읽지않음",
);
const STARRED = words(
  "starred,markiert,favoris,suivis,messages suivis,destacados,destacado,speciali,com estrela,met ster,oznaczone gwiazdką,stjärnmärkt,stjernemarkeret,stjernemerket,tähdelliset,s hvězdičkou,yıldızlı,помеченные,із зірочкою,スター付き,已加星标,已加星號,별표편지함",
);
const IMPORTANT = words(
  "important,wichtig,importants,importante,importantes,importanti,belangrijk,ważne,viktigt,vigtig,viktig,tärkeät,důležité,önemli,важные,важливі,重要,중요",
);
/** The labels Opened and Archived. They are ignored, since they say nothing that the other labels do not. */
const IGNORED_LABELS = words(
  "opened,archived,geöffnet,archiviert,ouvert,ouverts,archivé,archivés,abierto,abiertos,archivado,archivados,aperto,aperti,archiviato,archiviati,aberto,aberta,abertos,abertas,arquivado,arquivada,arquivados,arquivadas,geopend,gearchiveerd,otwarte,zarchiwizowane,öppnat,öppnade,arkiverat,arkiverade,åbnet,arkiveret,åpnet,arkivert,открытые,открыто,в архиве,архивированные,開封済み,アーカイブ済み,已打开,已归档,已開啟,已封存",
);
const CATEGORY =
  /^(?:category[ _](?:personal|social|promotions|updates|forums|purchases|travel|bills|finance|reservations)$|(?:kategorie|catégorie|categor[ií]a|categorie|kategoria|kategori|категория)[\s:]|(?:カテゴリ|类别|類別)[\s:：])/;
const ALL_MAIL = words(
  "all mail,alle nachrichten,alle e-mails,tous les messages,todos,todo el correo,tutti i messaggi,tutta la posta,todos os e-mails,todo o correio,alle e-mail,alle berichten,wszystkie,all e-post,alla mail,alle mails,alle e-poster,kaikki viestit,všechny zprávy,tüm postalar,összes levél,вся почта,уся пошта,すべてのメール,所有邮件,全部郵件,所有郵件,전체보관함",
);
/** A list that starts with one of Gmail's own labels as IMAP names them. */
const IMAP_LIST = /^\(?"?\\+[a-z]+"?(?:[ )]|$)/i;
const MAX_LABELS = 200;

/** How IMAP, and so getmail and Gmvault, name those of Gmail's own labels that are mailboxes. */
const SYSTEM_LABELS = new Map<string, Role>([
  ["inbox", "inbox"],
  ["sent", "sent"],
  ["draft", "drafts"],
  ["drafts", "drafts"],
  ["trash", "trash"],
  ["spam", "junk"],
  ["junk", "junk"],
]);

export type Labelled = FlagsAndKeywords & { places: SourceFolder[] };

/**
 * Maps a folder that a mail program has copied from an IMAP server to a mailbox, like `placeOf`. Gmail's All Mail,
 * Important and Starred map to the archive, with `view` saying which of them it was.
 */
export function placeOfFolder(levels: readonly string[]): SourceFolder {
  const view = levels.length === 2 && isGmailFolder(levels[0] ?? "") ? viewNamed(levels[1] ?? "") : undefined;
  return view ? { role: "archive", path: [], view } : placeOf(levels);
}

export function viewNamed(name: string): GmailView | undefined {
  const word = folded(name);
  if (ALL_MAIL.has(word)) return "all";
  if (IMPORTANT.has(word)) return "important";
  return STARRED.has(word) ? "starred" : undefined;
}

/** Where the X-Gmail-Labels of Google Takeout put a message. */
export function takeoutLabels(value: string): Labelled {
  return placeByLabels(splitAtCommas(decodeHeader(value)));
}

/**
 * Where getmail's X-GMAIL-LABELS put a message, or null if getmail did not write that field. Its value is an IMAP list
 * such as `"\\Inbox" Work "To do"`, which lacks the label of the mailbox that the message was fetched from.
 */
export function getmailLabels(head: MessageHead): Labelled | null {
  const value = head.get("x-gmail-labels");
  if (value === undefined || head.get("x-gm-thrid") !== undefined) return null;
  const list = decodeHeader(value);
  const mailbox = head.get("x-getmail-retrieved-from-mailbox");
  if ((mailbox ?? head.get("x-gmail-msgid") ?? head.get("x-gmail-thrid")) === undefined && !IMAP_LIST.test(list))
    return null;
  const atoms = [...list.replace(/^\((.*)\)$/, "$1").matchAll(/"((?:[^"\\]|\\.)*)"|([^\s,]+)/g)];
  const labels = atoms.map(([, quoted, atom = ""]) => decodeFolderName(quoted?.replace(/\\(.)/g, "$1") ?? atom));
  const from = decodeFolderName(decodeHeader(mailbox ?? ""));
  // Gmail also shows one's own messages in the inbox, as part of a conversation there.
  const isOwn = labels.some((label) => /^\\+(?:sent|drafts?)$/i.test(label));
  const source = placeOfFolder(from.split("/"));
  const isLabel = from !== "" && !source.view && !(isOwn && source.role === "inbox");
  return placeByLabels(isLabel ? [...labels, from] : labels);
}

/** Turns Gmail labels into mailboxes, flags and keywords. Mail counts as read unless a label says otherwise. */
export function placeByLabels(labels: readonly string[]): Labelled {
  let flags: number = Flag.seen;
  const keywords: string[] = [];
  const places: SourceFolder[] = [];
  for (const label of labels.slice(0, MAX_LABELS)) {
    const isSystem = label.startsWith("\\");
    const name = folded(label.replace(/^\\+/, ""));
    const role = isSystem ? SYSTEM_LABELS.get(name) : undefined;
    if (role) places.push({ role, path: [] });
    else if (UNREAD.has(name)) flags &= ~Flag.seen;
    else if (STARRED.has(name) || (isSystem && name === "flagged")) flags |= Flag.flagged;
    else if (IMPORTANT.has(name)) keywords.push("$Important");
    else if (/^IMAP_./.test(label)) keywords.push(asKeyword(label.slice(5)));
    else if (!isSystem && name !== "" && !IGNORED_LABELS.has(name) && !CATEGORY.test(name))
      places.push(placeOf(label.replace(/^\[Imap\]\//, "").split("/")));
  }
  if (places.some(({ role, path }) => role === "drafts" && path.length === 0)) flags |= Flag.draft;
  // Gmail shows spam and deleted mail under no other label.
  const hidden = places.find(({ role, path }) => path.length === 0 && (role === "junk" || role === "trash"));
  if (hidden) return { flags, keywords, places: [hidden] };
  return { flags, keywords, places: places.length > 0 ? places : [{ role: "archive", path: [] }] };
}

/** A label with a comma is in quotes, and a quote in it is doubled or escaped. */
function splitAtCommas(list: string): string[] {
  const labels = [...list.matchAll(/\s*(?:"((?:[^"\\]|\\.|"")*)"\s*(?=,|$)|([^,]+))/g)];
  return labels
    .map(([, quoted, plain = ""]) => (quoted?.replace(/\\(.)|"(")/g, "$1$2") ?? plain).trim())
    .filter(Boolean);
}
