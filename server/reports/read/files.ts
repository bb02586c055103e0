/** Finds the reports in a message by their first bytes, since reporters get both types and file names wrong. */
import { promisify } from "node:util";
import { gunzip, inflateRaw } from "node:zlib";
import yauzl from "yauzl";
import { bufferContent, readAll, withYields } from "../../mime/content.ts";
import { decodeCharset } from "../../mime/encoding/charset.ts";
import { decodeTransferStream } from "../../mime/encoding/transfer-encoding.ts";
import { MessageParser } from "../../mime/structure/parse.ts";
import type { Part } from "../../mime/types.ts";
import { MAX_FILES, MAX_UNPACKED_SIZE } from "../limits.ts";
import { readDmarcReport } from "./dmarc.ts";
import { type ReceivedReport, UnreadableReport } from "./report.ts";
import { readTlsReports } from "./tls.ts";
import { charsetOf } from "./xml.ts";

/** A gzip file in a zip file, or one that was compressed twice. */
const MAX_NESTING = 2;
const SNIFFED_SIZE = 8 * 1024;
const MAX_DEFLATE_RATIO = 1032;

type Unpack = (packed: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>;

export interface FoundReports {
  reports: ReceivedReport[];
  /** For each unreadable file, the reason. */
  problems: string[];
}

export async function findReports(message: Buffer): Promise<FoundReports> {
  const content = withYields(bufferContent(message));
  const parser = new MessageParser();
  for await (const chunk of content.read()) parser.write(chunk);
  const finder = new ReportFinder();
  for (const { encoding, bodyStart, end } of leavesOf(parser.end().root).slice(0, MAX_FILES)) {
    await finder.scan(() => readAll(decodeTransferStream(encoding, content.read(bodyStart, end))));
  }
  return { reports: finder.reports, problems: finder.problems };
}

/** Lists the leaf parts. Attached messages are skipped, because whoever forwarded a report is not its reporter. */
function leavesOf(part: Part): Part[] {
  return part.children?.flatMap(leavesOf) ?? (part.message ? [] : [part]);
}

/** Searches the files of one message for reports. All the files share one set of limits. */
class ReportFinder {
  readonly reports: ReceivedReport[] = [];
  readonly problems: string[] = [];
  #bytesLeft = MAX_UNPACKED_SIZE;
  #members = 0;

  /** Searches one file. An error is noted in `problems`, so that a bad file does not hide the others. */
  async scan(read: () => Promise<Buffer>, nesting = 0): Promise<void> {
    try {
      await this.#scanFile(await read(), nesting);
    } catch (error) {
      this.problems.push((error as Error).message);
    }
  }

  async #scanFile(bytes: Buffer, nesting: number): Promise<void> {
    const signature = bytes.toString("hex", 0, 4);
    if (signature.startsWith("1f8b") || signature === "504b0304") {
      if (nesting >= MAX_NESTING) throw new UnreadableReport("Its archives are nested too deeply");
      if (signature.startsWith("1f8b")) return this.scan(() => this.#unpack(bytes, gunzipPadded), nesting + 1);
      return this.#scanZip(bytes, nesting + 1);
    }
    const start = decodeCharset(bytes.subarray(0, SNIFFED_SIZE), charsetOf(bytes));
    if (/^\s*\{/.test(start)) {
      if (bytes.includes('"policy-domain"')) this.#keep(readTlsReports(bytes));
    } else if (/<(?:[\w.-]{1,40}:)?feedback[\s>]/i.test(start)) {
      const report = await readDmarcReport(bytes);
      if (report) this.#keep([report]);
    }
  }

  #keep(reports: readonly ReceivedReport[]): void {
    for (const report of reports) {
      if (report.domain === "" || Number.isNaN(report.begin)) this.problems.push("It names no domain or no date");
      else if (this.reports.length < MAX_FILES) this.reports.push(report);
    }
  }

  async #scanZip(bytes: Buffer, nesting: number): Promise<void> {
    const zip = await yauzl.fromBufferPromise(bytes, { decodeStrings: false, validateEntrySizes: false });
    for await (const entry of zip.eachEntry()) {
      if (++this.#members > MAX_FILES) return;
      const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
      const packed = bytes.subarray(fileDataStart, fileDataStart + entry.compressedSize);
      const isStored = entry.compressionMethod === 0;
      await this.scan(() => this.#unpack(packed, isStored ? async () => packed : promisify(inflateRaw)), nesting);
    }
  }

  async #unpack(packed: Buffer, unpack: Unpack): Promise<Buffer> {
    const bytesLeft = this.#bytesLeft;
    // Charge the worst case first. If unpacking throws, that charge stands, since the work done is unknown.
    this.#bytesLeft -= packed.length * MAX_DEFLATE_RATIO;
    const bytes = bytesLeft > 0 ? await unpack(packed, { maxOutputLength: bytesLeft }).catch(unlessTooLarge) : null;
    if (!bytes || bytes.length > bytesLeft) throw new UnreadableReport("It unpacks to too much");
    this.#bytesLeft = bytesLeft - bytes.length;
    return bytes;
  }
}

/** Gunzips, allowing for the line end that Mimecast adds after the trailer. zlib takes that for a broken member. */
const gunzipPadded: Unpack = (packed, options) =>
  promisify(gunzip)(packed, options).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "Z_BUF_ERROR" && error.message !== "incorrect header check") throw error;
    return promisify(inflateRaw)(packed.subarray(gzipHeaderLength(packed)), options);
  });

/** RFC 1952 §2.3: ten octets, and then an extra field, a name, a comment and a checksum, each if its flag is set. */
function gzipHeaderLength(bytes: Buffer): number {
  const flags = bytes[3] ?? 0;
  let length = flags & 4 ? 12 + bytes.readUInt16LE(10) : 10;
  for (const flag of [8, 16]) if (flags & flag) length = bytes.indexOf(0, length) + 1;
  return flags & 2 ? length + 2 : length;
}

function unlessTooLarge(error: NodeJS.ErrnoException): null {
  if (error.code === "ERR_BUFFER_TOO_LARGE") return null;
  throw error;
}
