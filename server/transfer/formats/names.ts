import iconv from "iconv-lite";
import { normalized } from "../../mime/text/unicode.ts";
import type { Role } from "../../store/types.ts";
import type { SourceFolder } from "../import/found.ts";

/** What mail programs call the standard mailboxes, in widely used languages. */
const ROLE_NAMES: [Role, string][] = [
  [
    "inbox",
    "inbox,posteingang,boîte de réception,recibidos,bandeja de entrada,posta in arrivo,caixa de entrada,postvak in,odebrane,inkorgen,inkorg,indbakke,innboks,postilaatikko,doručená pošta,gelen kutusu,входящие,вхідні,受信トレイ,收件箱,收件匣,받은편지함,받은 편지함,saapuneet,skrzynka odbiorcza,beérkezett üzenetek",
  ],
  [
    "sent",
    "sent,sent items,sent mail,sent messages,sent-mail,gesendet,gesendete elemente,gesendete objekte,envoyés,envoyé,messages envoyés,éléments envoyés,enviados,enviado,enviadas,elementos enviados,itens enviados,inviati,posta inviata,verzonden,verzonden items,wysłane,skickat,sendt,lähetetyt,odeslané,gönderilmiş postalar,отправленные,надіслані,送信済み,送信済みメール,已发送,已发邮件,寄件備份,보낸편지함,e-mails enviados,correio enviado,verzonden berichten,elementy wysłane,skickade,skickade objekt,sendt post,sendte elementer,sendte mails,lähetetyt viestit,odeslaná pošta,gönderilmiş öğeler,elküldött elemek,elküldött levelek,送信済みアイテム,已发送邮件,보낸 편지함",
  ],
  [
    "drafts",
    "drafts,draft,entwürfe,entwurf,brouillons,brouillon,borradores,borrador,bozze,rascunhos,concepten,wersje robocze,utkast,kladder,luonnokset,koncepty,taslaklar,черновики,чернетки,下書き,草稿,임시보관함,임시 보관함,kopie robocze,piszkozatok",
  ],
  [
    "junk",
    "junk,spam,junk e-mail,junk email,junk mail,junk-e-mail,bulk mail,courrier indésirable,indésirables,correo no deseado,posta indesiderata,ongewenste e-mail,skräppost,søppelpost,roskaposti,спам,迷惑メール,垃圾邮件,垃圾郵件,스팸함,정크 메일,lixo eletrônico,ongewenste mail,wiadomości-śmieci,uønsket mail,uønsket post,nevyžádaná pošta,levélszemét,нежелательная почта",
  ],
  [
    "trash",
    "trash,bin,deleted items,deleted messages,papierkorb,gelöschte elemente,gelöschte objekte,corbeille,éléments supprimés,papelera,elementos eliminados,cestino,lixeira,prullenbak,verwijderde items,kosz,papperskorgen,papirkurv,roskakori,koš,çöp kutusu,корзина,кошик,ゴミ箱,已删除邮件,垃圾桶,휴지통,지운 편지함,posta eliminata,itens excluídos,itens eliminados,elementy usunięte,borttaget,borttagna objekt,slettet post,slettede elementer,poistetut,odstraněná pošta,silinmiş öğeler,törölt elemek,удаленные,удалённые,видалені,削除済みアイテム,刪除的郵件",
  ],
  ["archive", "archive"],
];

const ROLES = new Map(ROLE_NAMES.flatMap(([role, names]) => names.split(",").map((name) => [name, role] as const)));

/** Names that say only that this is someone's mail, and so make no mailbox. */
const GENERIC =
  /^(?:\.?maildir|mbox|mailbox(?:es)?|e?-?mails?|emls?|messages|exports?|backups?|import|takeout|local folders|all mail including spam and trash)(?:[-_ ]?[\dTZ_-]+)?$/i;

export function folded(name: string): string {
  return normalized(name).trim().toLowerCase();
}

export function roleNamed(name: string): Role | undefined {
  return ROLES.get(folded(name));
}

export function isGenericName(name: string): boolean {
  return GENERIC.test(name);
}

/** Whether this is [Gmail] or [Google Mail], under which Gmail's IMAP server lists its system folders. */
export function isGmailFolder(name: string): boolean {
  return /^\[(?:gmail|google ?mail)\]$/i.test(name);
}

/** Maps a folder's path to a mailbox. A top-level folder with a standard name, such as "Sent Items", gets that role. */
export function placeOf(levels: readonly string[]): SourceFolder {
  const path = isGmailFolder(levels[0] ?? "") && levels.length > 1 ? levels.slice(1) : levels;
  const role = roleNamed(path[0] ?? "");
  return role ? { role, path: path.slice(1) } : { role: null, path };
}

/** Servers keep folder names in modified UTF-7. A name that is not exactly that is taken as it stands. */
export function decodeFolderName(name: string): string {
  if (!name.includes("&")) return name;
  const decoded = iconv.decode(Buffer.from(name, "latin1"), "utf-7-imap");
  return encodeFolderName(decoded) === name && !/\p{Cs}/u.test(decoded) ? decoded : name;
}

export function encodeFolderName(name: string): string {
  return iconv.encode(name, "utf-7-imap").toString("latin1");
}
