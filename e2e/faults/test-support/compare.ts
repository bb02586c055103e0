import type { User } from "../../test-support/postern.ts";
import { Imap } from "./imap.ts";
import { type Copy, keyOf, type Ledger, type Place, type Request } from "./ledger.ts";
import { digestOf, idOf, isIntact } from "./letters.ts";
import { MAILBOXES } from "./organiser.ts";

const UIDS_PER_FETCH = 200;

type Found = Map<Copy, Required<Place>[]>;

/**
 * Compares the ledger with the mail on the server and with what the remote mail server `received`. Returns a
 * description of each difference.
 */
export async function compare(ledger: Ledger, users: User[], imapPort: number, received: { raw: Buffer }[]) {
  const earlier = ledger.problems.length;
  const found: Found = new Map([...ledger.copies.values()].map((copy) => [copy, []]));
  for (const user of users) await readAccount(ledger, user, imapPort, found);

  const unanswered = new Set<Request>();
  for (const [copy, places] of found) {
    if (copy.request) unanswered.add(copy.request);
    else if (!isAt(places, copy.place)) ledger.problems.push(`Acknowledged, but ${describe(copy, found)}`);
  }
  for (const request of unanswered) checkEitherOutcome(ledger, request, found);
  checkSendings(ledger, received, found);
  return [...ledger.problems.slice(0, earlier), ...ledger.problems.splice(earlier)];
}

async function readAccount(ledger: Ledger, user: User, port: number, found: Found) {
  const imap = await new Imap(port).logIn(user);
  for (const mailbox of MAILBOXES) {
    const box = keyOf(user.address, mailbox);
    const { uidValidity, uidNext } = await imap.select(mailbox);
    ledger.sawUidValidity(user.address, mailbox, uidValidity);
    const highest = ledger.highestUids.get(box) ?? 0;
    if (!(uidNext > highest)) ledger.problems.push(`UIDNEXT of ${box} is ${uidNext}, but ${highest} was given out`);
    for (let first = 1; first < uidNext; first += UIDS_PER_FETCH) {
      for (const { uid, flags, raw } of await imap.read(first, first + UIDS_PER_FETCH - 1)) {
        const copy = ledger.copies.get(keyOf(user.address, idOf(raw) ?? ""));
        if (!copy) {
          ledger.problems.push(`Nobody put UID ${uid} in ${box}: ${raw.slice(0, 600)}`);
          continue;
        }
        const intact = copy.digest ? digestOf(raw) === copy.digest : isIntact(raw, copy.letter);
        if (!intact) ledger.problems.push(`Altered: ${copy.letter.id}, UID ${uid} in ${box}`);
        ledger.sawUid(copy, mailbox, uid);
        found.get(copy)?.push({ mailbox, uid, flags });
      }
    }
  }
  imap.close();
}

function checkEitherOutcome(ledger: Ledger, request: Request, found: Found) {
  const changes = [...request.changes].map(([copy, after]) => ({ copy, after, places: found.get(copy) ?? [] }));
  if (changes.every(({ copy, places }) => isAt(places, copy.place))) return;
  if (!changes.every(({ after, places }) => isAt(places, after))) {
    ledger.problems.push(`Half done: ${request.kind}: ${changes.map(({ copy }) => describe(copy, found)).join("; ")}`);
    return;
  }
  for (const { copy, after, places } of changes) {
    if (after?.uid === undefined && places[0]) ledger.checkNew(request, copy, places[0].mailbox, places[0].uid);
  }
}

/** Checks outgoing mail. The remote server may get a message twice, because SMTP cannot prevent that. */
function checkSendings(ledger: Ledger, received: { raw: Buffer }[], found: Found) {
  const sendings = new Map(ledger.sendings.map((sending) => [sending.letter.id, sending]));
  const arrived = new Set<string>();
  for (const message of received) {
    const raw = message.raw.toString("latin1");
    const letter = sendings.get(idOf(raw) ?? "")?.letter;
    if (letter && isIntact(raw, letter)) arrived.add(letter.id);
    else ledger.problems.push(`The stranger got what nobody sent: ${idOf(raw)}, ${raw.length} octets`);
  }
  for (const { letter, acknowledged, copy } of sendings.values()) {
    const filed = Boolean(copy.digest || found.get(copy)?.length);
    if (!arrived.has(letter.id) && (acknowledged || filed)) ledger.problems.push(`Never sent: ${letter.id}`);
    // A sealed ledger is exempt: mail sent after a backup was taken has no local copy in that backup.
    if (arrived.has(letter.id) && !filed && !ledger.sealed) ledger.problems.push(`Sent, not filed: ${letter.id}`);
  }
}

function isAt([actual, another]: Required<Place>[], expected: Place | null) {
  if (!actual || !expected) return !actual && !expected;
  const sameFlags = actual.flags.toSorted().join() === expected.flags.toSorted().join();
  return !another && actual.mailbox === expected.mailbox && actual.uid === (expected.uid ?? actual.uid) && sameFlags;
}

function describe(copy: Copy, found: Found) {
  const [was, is] = [JSON.stringify(copy.place), JSON.stringify(found.get(copy))];
  return `${copy.letter.id} of ${copy.account} was at ${was} and is at ${is}`;
}
