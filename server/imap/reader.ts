import type { Octets } from "../mime/types.ts";
import { LIMITS } from "./limits.ts";
import { MessageSpool } from "./message-spool.ts";
import type { CommandText, MessageLiteral } from "./wire/decoder.ts";
import { Framer, type Line, type LiteralMarker } from "./wire/framer.ts";
import { bad, no } from "./wire/refusal.ts";

export interface Source {
  read(): Promise<Buffer | null>;
  /** Asks the client for a synchronizing literal. */
  invite(): void;
}

export interface ReadPolicy {
  /** Octets of lines and string literals in one command. */
  commandSize: number;
  /** Octets in one string literal. */
  stringSize: number;
  messageSize: number;
  /** Whether messages start at the literal that ends `text`. Throws to refuse the command before the literal is sent. */
  isMessage(text: Octets): boolean;
}

export interface ReadCommand extends CommandText {
  literals: (Octets | MessageLiteral)[];
  /** Why the command must not run. It has been read to its end all the same, and `text` holds only its start. */
  failure: unknown;
  /** Its literals from here on are messages, apart from URLs. */
  inMessages: boolean;
  /** Whoever takes the command disposes of this. */
  spool: MessageSpool | null;
}

/** Assembles commands. Whatever is wrong with one, the octets of its literals are never read as commands. */
export class Reader {
  /** A command's first line has arrived, and its last has not. */
  midCommand = false;
  readonly #source: Source;
  readonly #framer = new Framer();
  #first: Line | null = null;

  constructor(source: Source) {
    this.#source = source;
  }

  /** Null if the input ends first. */
  async command(policy: ReadPolicy): Promise<ReadCommand | null> {
    let line = this.#first ?? (await this.#firstLine(policy.commandSize));
    this.#first = null;
    const command: ReadCommand = { text: "", literals: [], failure: null, inMessages: false, spool: null };
    let room = policy.commandSize;
    for (this.midCommand = true; line; line = await this.line(room)) {
      if (!command.failure) command.text += line.literal ? `${line.text}\n` : line.text;
      if (line.overlong) command.failure ??= bad("The command is too long", "LIMIT");
      room -= line.text.length;
      const kind = line.literal && admit(command, line.text, line.literal.size, room, policy);
      if (!line.literal || (kind === "refused" && line.literal.synchronizing)) break;

      if (line.literal.synchronizing) this.#source.invite();
      if (kind === "string") {
        room -= line.literal.size;
        await this.#string(command, line.literal);
      } else if (kind === "message") await this.#message(command, line.text, line.literal);
      else await this.#literal(line.literal, () => undefined);
    }
    this.midCommand = false;
    if (!line) await command.spool?.dispose();
    return line && command;
  }

  /** Resolves when the first line of a command has come, or the input has ended. It writes nothing to the client. */
  async awaitCommand(limit: number): Promise<void> {
    this.#first = await this.#firstLine(limit);
  }

  /** A line that is not a command, such as a SASL response. Null if the input ends first. */
  async line(limit: number): Promise<Line | null> {
    for (;;) {
      const line = this.#framer.line(limit);
      if (line || !(await this.#fill())) return line;
    }
  }

  /** Forgets input that has arrived but has not been read. */
  discard(): void {
    this.#framer.clear();
  }

  async #firstLine(limit: number): Promise<Line | null> {
    let line = await this.line(limit);
    // Some clients send an empty line between commands.
    while (line?.text === "") line = await this.line(limit);
    return line;
  }

  async #string(command: ReadCommand, marker: LiteralMarker): Promise<void> {
    let octets = "";
    await this.#literal(marker, (piece) => {
      octets += piece.toString("latin1");
    });
    command.literals.push(octets);
  }

  async #message(command: ReadCommand, line: Octets, marker: LiteralMarker): Promise<void> {
    command.spool ??= new MessageSpool();
    const { spool } = command;
    // A part may start between a CR and its LF, so its line ends are mended only when the parts are joined.
    const lineEnds = marker.binary || catenated(command, line) ? "exact" : "crlf";
    await this.#literal(marker, async (piece) => {
      try {
        if (!command.failure) await spool.write(piece, lineEnds);
      } catch (error) {
        command.failure = error;
      }
    });
    command.literals.push({ content: spool.finish(), binary: marker.binary });
  }

  async #literal({ size }: LiteralMarker, take: (piece: Buffer) => void | Promise<void>): Promise<void> {
    for (let left = size; left > 0; ) {
      const piece = this.#framer.octets(left);
      if (piece) {
        left -= piece.length;
        await take(piece);
      } else if (!(await this.#fill())) return;
    }
  }

  async #fill(): Promise<boolean> {
    const chunk = await this.#source.read();
    if (chunk) this.#framer.push(chunk);
    return chunk !== null;
  }
}

/** Which part of a CATENATE the literal that ends `line` is, if any (RFC 4469 §5). A mailbox can have either name too. */
function catenated({ literals }: ReadCommand, line: Octets): string | undefined {
  const name = /[( ](URL|TEXT) +\{\d+\+?\}$/i.exec(line.slice(-64))?.[1]?.toUpperCase();
  return name && (literals.length > 0 || /CATENATE \(/i.test(line)) ? name : undefined;
}

/** Decides what becomes of a literal, and records in `command` why one is refused. */
function admit(
  command: ReadCommand,
  line: Octets,
  size: number,
  room: number,
  policy: ReadPolicy,
): "string" | "message" | "refused" {
  if (command.failure) return "refused";
  try {
    // Only a mailbox's name can be a literal before the first message. To ask at every literal would be quadratic.
    if (command.literals.length < 2) command.inMessages ||= policy.isMessage(command.text);
    if (!command.inMessages || catenated(command, line) === "URL") {
      if (size > Math.min(room, policy.stringSize)) throw bad("The literal is too large", "TOOBIG");
      return "string";
    }
    if (size > policy.messageSize) throw no("TOOBIG", `A message may have at most ${policy.messageSize} octets`);
    if (
      command.spool &&
      (command.spool.count >= LIMITS.appendCount || command.spool.size + size > LIMITS.appendOctets)
    ) {
      throw no("LIMIT", "Too much for one command: append these messages in several");
    }
    return "message";
  } catch (error) {
    command.failure = error;
    return "refused";
  }
}
