import { PassThrough, Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { pack } from "tar-stream";
import { ZipFile } from "yazl";
import type { ExportFile } from "./export.ts";

// Streams an export as a zip or a tar.gz. In both, a failure destroys the stream, so that half an export never looks
// complete, and the export stops when its reader goes away.

/** Streams a zip, which suits mbox exports: a few large files whose sizes are not known in advance. */
export async function* asZip(files: AsyncIterable<ExportFile>): AsyncGenerator<Buffer> {
  const zip = new ZipFile();
  const output = zip.outputStream as PassThrough;
  zip.on("error", (error) => output.destroy(error));
  const stop = new AbortController();
  async function fill(): Promise<void> {
    for await (const { path, content = [] } of files) {
      const input = new PassThrough();
      zip.addReadStream(input, path, { compressionLevel: 1, mode: 0o100600 });
      await pipeline(Readable.from(content, { objectMode: false }), input, { signal: stop.signal });
    }
    zip.end();
  }
  fill().catch((error) => output.destroy(error));
  try {
    yield* output;
  } finally {
    stop.abort();
  }
}

/**
 * Streams a tar.gz, which suits a Maildir. A zip would have to remember every file until its end, and a ":" in its
 * names would fail on Windows.
 */
export async function* asTarGz(files: AsyncIterable<ExportFile>, top: string): AsyncGenerator<Buffer> {
  const tar = pack();
  const output = createGzip({ level: 1, chunkSize: 64 * 1024 });
  async function fill(): Promise<void> {
    for await (const { path, content, size, modified = Date.now() } of files) {
      // Tar has eleven octal digits for the time.
      const header = { name: `${top}/${path}`, mtime: new Date(Math.min(Math.max(0, modified), (2 ** 31 - 1) * 1000)) };
      if (content)
        await pipeline(content, tar.entry({ ...header, size, mode: 0o600 }) as unknown as NodeJS.WritableStream);
      else tar.entry({ ...header, type: "directory", mode: 0o700 });
    }
    tar.finalize();
  }
  Promise.all([fill(), pipeline(tar as AsyncIterable<Buffer>, output)]).catch((error) => output.destroy(error));
  try {
    yield* output;
  } finally {
    tar.destroy();
  }
}
