import { decodeHeader } from "../../mime/header.ts";
import { Flag } from "../../store/types.ts";
import type { Place, State } from "../import/found.ts";
import { asKeyword } from "./head.ts";
import { folded, placeOf, roleNamed } from "./names.ts";

const words = (list: string): Set<string> => new Set(list.split(","));

// Takeout writes Gmail's own labels in the account's language.
const UNREAD = words(
  "unread,ungelesen,non lus,non lu,no leídos,no leído,da leggere,non letti,não lida,não lidas,não lido,não lidos,ongelezen,nieprzeczytane,oläst,olästa,ulæst,ulæste,ulest,lukematon,nepřečtené,okunmamış,непрочитанные,непрочитані,未読,未读,未讀取,읽지않음",
);
const STARRED = words(
  "starred,markiert,favoris,suivis,messages suivis,destacados,destacado,speciali,com estrela,met ster,oznaczone gwiazdką,stjärnmärkt,stjernemarkeret,stjernemerket,tähdelliset,s hvězdičkou,yıldızlı,помеченные,із зірочкою,スター付き,已加星标,已加星號,별표편지함",
);
const IMPORTANT = words(
  "important,wichtig,importants,importante,importantes,importanti,belangrijk,ważne,viktigt,vigtig,viktig,tärkeät,důležité,önemli,важные,важливі,重要,중요",
);
/** Opened and Archived, which say nothing that the other labels do not. */
const IDLE = words(
  "opened,archived,geöffnet,archiviert,ouvert,ouverts,archivé,archivés,abierto,abiertos,archivado,archivados,aperto,aperti,archiviato,archiviati,aberto,aberta,abertos,abertas,arquivado,arquivada,arquivados,arquivadas,geopend,gearchiveerd,otwarte,zarchiwizowane,öppnat,öppnade,arkiverat,arkiverade,åbnet,arkiveret,åpnet,arkivert,открытые,открыто,в архиве,архивированные,開封済み,アーカイブ済み,已打开,已归档,已開啟,已封存",
);
const CATEGORY =
  /^(?:category[ _](?:personal|social|promotions|updates|forums|purchases|travel|bills|finance|reservations)$|(?:kategorie|catégorie|categor[ií]a|categorie|kategoria|kategori|категория)[\s:]|(?:カテゴリ|类别|類別)[\s:：])/;
const MAX_LABELS = 200;

/** Where the value of X-Gmail-Labels puts a message. */
export function readLabels(value: string): State & { places: Place[] } {
  let flags: number = Flag.seen;
  const keywords: string[] = [];
  const places: Place[] = [];
  for (const label of splitLabels(decodeHeader(value)).slice(0, MAX_LABELS)) {
    const name = folded(label);
    if (UNREAD.has(name)) flags &= ~Flag.seen;
    else if (STARRED.has(name)) flags |= Flag.flagged;
    else if (IMPORTANT.has(name)) keywords.push("$Important");
    else if (/^IMAP_./.test(label)) keywords.push(asKeyword(label.slice(5)));
    else if (!IDLE.has(name) && !CATEGORY.test(name)) places.push(placeOf(label.replace(/^\[Imap\]\//, "").split("/")));
    if (roleNamed(label) === "drafts") flags |= Flag.draft;
  }
  // Gmail shows spam and deleted mail under no other label.
  const hidden = places.find(({ role, path }) => path.length === 0 && (role === "junk" || role === "trash"));
  if (hidden) return { flags, keywords, places: [hidden] };
  return { flags, keywords, places: places.length > 0 ? places : [{ role: "archive", path: [] }] };
}

/** A label with a comma is in quotes, and a quote in it is doubled or escaped. */
function splitLabels(list: string): string[] {
  const labels = [...list.matchAll(/\s*(?:"((?:[^"\\]|\\.|"")*)"\s*(?=,|$)|([^,]+))/g)];
  return labels
    .map(([, quoted, plain = ""]) => (quoted?.replace(/\\(.)|"(")/g, "$1$2") ?? plain).trim())
    .filter(Boolean);
}
