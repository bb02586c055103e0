import type { Octets } from "../mime/types.ts";
import { LIMITS } from "./limits.ts";
import { MessageSpool } from "./message-spool.ts";
import type { CommandText, MessageLiteral } from "./wire/decoder.ts";
import { Framer, type Line, type LiteralMarker } from "./wire/framer.ts";
import { bad, no } from "./wire/refusal.ts";

export interface ReaderInput {
  read(): Promise<Buffer | null>;
  /** Sends the continuation request that lets the client go on with a synchronizing literal. */
  invite(): void;
}

export interface ReadPolicy {
  /** Octets of lines and string literals in one command. */
  commandSize: number;
  /** Octets in one string literal. */
  stringSize: number;
  messageSize: number;
  /**
   * Whether the literal announced at the end of `text` is a message. Throws to refuse the command before it is sent.
   */
  isMessage(text: Octets): boolean;
}

export interface ReadCommand extends CommandText {
  literals: (Octets | MessageLiteral)[];
  /**
   * The error that the command must be refused with, if any. The command has still been read to its end, but `text`
   * then holds only its start.
   */
  failure: unknown;
  /** True once the first message has been reached. All further literals are messages too, except CATENATE's URLs. */
  inMessages: boolean;
  /** Holds the command's messages. The caller of `Reader.command` must dispose of it. */
  spool: MessageSpool | null;
}

/** Assembles commands from lines and literals. However faulty a command is, its literals are never read as commands. */
export class Reader {
  /** True from the arrival of a command's first line until that of its last. */
  midCommand = false;
  readonly #source: ReaderInput;
  readonly #framer = new Framer();
  #first: Line | null = null;

  constructor(source: ReaderInput) {
    this.#source = source;
  }

  /** Reads the next whole command. Returns null if the input ends first. */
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

  /** Reads one line, such as a SASL response. Returns null if the input ends first. */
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
    // A CATENATE part may start between a CR and its LF, so its line ends are fixed only when the parts are joined.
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

/**
 * Returns "URL" or "TEXT" if the literal that ends `line` is such a part of a CATENATE (RFC 4469 §5). The word alone
 * does not prove that, because a mailbox can be called URL or TEXT too.
 */
function catenated({ literals }: ReadCommand, line: Octets): string | undefined {
  const name = /[( ](URL|TEXT) +\{\d+\+?\}$/i.exec(line.slice(-64))?.[1]?.toUpperCase();
  return name && (literals.length > 0 || /CATENATE \(/i.test(line)) ? name : undefined;
}

/**
 * Decides whether a literal is held as a string, spooled as a message or refused. A refusal goes in `command.failure`.
 */
function admit(
  command: ReadCommand,
  line: Octets,
  size: number,
  room: number,
  policy: ReadPolicy,
): "string" | "message" | "refused" {
  if (command.failure) return "refused";
  try {
    // Only a mailbox name can be a literal before the first message, so two checks are enough. Each parses the command
    // again, so checking at every literal would be quadratic.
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
