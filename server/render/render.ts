import { buffer } from "node:stream/consumers";
import { looksGarbled } from "../mime/encoding/charset-detection.ts";
import { parameterOctets } from "../mime/header/parameters.ts";
import { type Layout, layOut } from "../mime/structure/layout.ts";
import { readableText } from "../mime/text/flowed.ts";
import type { Part } from "../mime/types.ts";
import { hasActiveContent } from "../mime/unwrap/sniff.ts";
import { noticesOf, partsOf } from "../mime/unwrap/tree.ts";
import type { Unwrapped, UnwrappedPart } from "../mime/unwrap/types.ts";
import { unwrap } from "../mime/unwrap/unwrap.ts";
import { RenderBudget } from "./budget.ts";
import { readEvent } from "./calendar/event.ts";
import { readDeliveryReport } from "./delivery-report.ts";
import { EmbeddedImages } from "./embedded-images.ts";
import { attachmentOf, listFiles, locationOf, type MailFile, type MessageSource } from "./files.ts";
import { headingOf } from "./heading.ts";
import { sanitizeHtml } from "./html/sanitize.ts";
import { describeNotices } from "./notices.ts";
import { type FoldContext, foldContextOf } from "./text/folding.ts";
import { linksOf, quotedLines, toSections } from "./text/sections.ts";
import type { Attachment, Block, EventBlock, Format, MessageBlock, Notice, Warning } from "./types.ts";
import { Warnings } from "./warnings/collect.ts";

export interface RenderOptions {
  prefer: Format;
  allowRemote: boolean;
  /** Marks quoted text and signatures to be folded away. */
  fold: boolean;
  /**
   * The text of the message that this one replies to. A quote with extra words has inline answers, and is not folded.
   */
  earlier?: string;
  /** The URL that serves a file, with `*` for its path. */
  fileUrl: string;
  /** Lists the files, and shows nothing. */
  filesOnly?: boolean;
}

export interface Rendered {
  notices: Notice[];
  blocks: Block[];
  attachments: Attachment[];
  warnings: Warning[];
  /** Whether the message has a different version in the other format. */
  hasAlternative: boolean;
  hasRemote: boolean;
  truncated: boolean;
}

/** A message attached deeper than this is only a file. */
const MAX_NESTING = 6;

/** One message being drawn: the email itself, or one attached to it. */
interface MessageToRender {
  source: Pick<Unwrapped, "message" | "content">;
  nesting: number;
}

/** A block and the part that it came from, which is used to sort text and images into the sender's order. */
interface PlacedBlock {
  part: Part | undefined;
  block: Block;
}

function isCalendar({ mediaType, name }: MailFile): boolean {
  return mediaType === "text/calendar" || mediaType === "application/ics" || /\.ics$/i.test(name);
}

class Renderer {
  readonly budget: RenderBudget;
  readonly warnings = new Warnings();
  hasAlternative = false;
  hasRemote = false;
  readonly #options: RenderOptions;
  /** The HTML parts that rendered as empty because they have only scripts, frames or similar content. */
  readonly #withActiveContent = new Set<Part>();
  readonly #garbled = new Set<Part>();

  constructor(options: RenderOptions) {
    this.#options = options;
    this.budget = new RenderBudget(options.filesOnly);
  }

  async message(current: MessageToRender): Promise<MessageBlock> {
    const { root, envelope } = current.source.message;
    const heading = headingOf(envelope);
    this.warnings.addHeading(heading);
    const [layout, alternative] = this.#layOut(root);
    const files = listFiles(current.source.content, layout, this.budget);
    const images = new EmbeddedImages(root, files, this.#options.fileUrl);
    let placed = await this.#body(current, layout, images);
    // Senders leave one version blank, or with nothing in it that we can show.
    if (placed.length === 0 && alternative) placed = await this.#body(current, alternative, images);
    else if (alternative) this.hasAlternative = true;
    const listed = files.filter((file) => !images.isShownInHtml(file));
    for (const file of listed) {
      const block = await this.#fileBlock(current, file, images);
      if (block) placed.push({ part: file.part, block });
    }
    const order = new Map<Part | undefined, number>(partsOf(root).map((part, index) => [part, index]));
    const inOrder = placed
      .sort((a, b) => (order.get(a.part) ?? 0) - (order.get(b.part) ?? 0))
      .map(({ block }) => block);
    const blocks = [...(await this.#events(listed)), ...inOrder];
    const attachments = listed.map((file) => attachmentOf(file, this.#options.fileUrl));
    const notices = noticesOf(root);
    const isActive = layout.body.some(({ part }) => this.#withActiveContent.has(part));
    if (placed.some(({ part }) => part && this.#garbled.has(part))) notices.push({ kind: "garbled" });
    if (blocks.length === 0 && isActive) notices.push({ kind: "active-content" });
    return { kind: "message", heading, notices: describeNotices(notices), blocks, attachments };
  }

  /** Returns the layout in the preferred format, and the layout in the other format if that differs. */
  #layOut(root: UnwrappedPart): [Layout<UnwrappedPart>, Layout | null] {
    const { prefer } = this.#options;
    const [preferred, other] = [layOut(root, prefer), layOut(root, prefer === "html" ? "text" : "html")];
    const isSame =
      preferred.body.length === other.body.length &&
      preferred.body.every(({ part }, at) => part === other.body[at]?.part);
    return [preferred, isSame ? null : other];
  }

  async #body(current: MessageToRender, layout: Layout, images: EmbeddedImages): Promise<PlacedBlock[]> {
    const placed: PlacedBlock[] = [];
    for (const { part } of layout.body) {
      const block = this.budget.take("blocks", 1) === 1 && (await this.#bodyBlock(current, part, images));
      if (block) placed.push({ part, block });
    }
    return placed;
  }

  async #bodyBlock({ source, nesting }: MessageToRender, part: Part, images: EmbeddedImages): Promise<Block | null> {
    const text = await this.budget.readText(source.content, part);
    if (text.trim() === "") return null;
    if (looksGarbled(text)) this.#garbled.add(part);
    const fold =
      this.#options.fold && foldContextOf(source.message.envelope, nesting === 0 ? this.#options.earlier : undefined);
    if (part.subtype === "html") return this.#html(text, part, images, fold);
    return (part.type === "message" && readDeliveryReport(text)) || this.#text(text, part, fold);
  }

  #html(source: string, part: Part, images: EmbeddedImages, fold: FoldContext | false): Block | null {
    const { allowRemote } = this.#options;
    const location = locationOf(part);
    const html = sanitizeHtml(source, { findPart: images.finder(location), allowRemote, location, fold });
    this.warnings.addBody(html.text, html.links);
    if (html.hasRemote) this.hasRemote = true;
    if (html.truncated) this.budget.truncated = true;
    if (html.isEmpty && hasActiveContent(source)) this.#withActiveContent.add(part);
    return html.isEmpty ? null : html.block;
  }

  #text(source: string, part: Part, fold: FoldContext | false): Block {
    const lines = quotedLines(readableText(part, source));
    const sections = toSections(lines.slice(0, this.budget.take("lines", lines.length)), fold);
    this.warnings.addBody(source, linksOf(sections));
    return { kind: "text", sections };
  }

  async #fileBlock(
    { source, nesting }: MessageToRender,
    file: MailFile,
    images: EmbeddedImages,
  ): Promise<Block | null> {
    if (images.isInlineImage(file)) {
      return this.budget.takeAll("blocks", 1)
        ? { kind: "image", file: attachmentOf(file, this.#options.fileUrl) }
        : null;
    }
    const message = file.part?.message;
    if (!message || nesting === MAX_NESTING || !this.budget.takeAll("blocks", 1)) return null;
    return this.message({ source: { message, content: source.content }, nesting: nesting + 1 });
  }

  /**
   * Returns the calendar events in the files, without duplicates. Google sends each invitation both inline and
   * attached.
   */
  async #events(files: readonly MailFile[]): Promise<EventBlock[]> {
    const events = new Map<string, EventBlock>();
    for (const file of files.filter(isCalendar)) {
      if (!this.budget.takeAll("calendar", file.size) || !this.budget.takeAll("blocks", 1)) continue;
      const charset = parameterOctets(file.part?.parameters ?? [], "charset");
      const event = readEvent(await buffer(file.read()), charset);
      if (event) events.set(JSON.stringify(event), event);
    }
    return [...events.values()];
  }
}

/**
 * Renders a message into blocks to show. It reads only text, wrappers and calendar files, and never uses the network.
 */
export async function renderMessage(source: MessageSource, options: RenderOptions): Promise<Rendered> {
  const renderer = new Renderer(options);
  const { notices, blocks, attachments } = await renderer.message({ source: await unwrap(source), nesting: 0 });
  const {
    hasAlternative,
    hasRemote,
    warnings,
    budget: { truncated },
  } = renderer;
  return { notices, blocks, attachments, warnings: warnings.list(), hasAlternative, hasRemote, truncated };
}
