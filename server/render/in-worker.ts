import { layOut } from "../mime/structure/layout.ts";
import { asWritten, unwrap } from "../mime/unwrap/unwrap.ts";
import type { AccountId } from "../store/types.ts";
import { RenderBudget } from "./budget.ts";
import { listFiles, type MailFile, type MessageSource } from "./files.ts";
import type { Quotable, QuotableOptions } from "./quotable.ts";
import type { Rendered, RenderOptions } from "./render.ts";
import { workers } from "./workers/pool.ts";
import { WorkerLimitError } from "./workers/worker.ts";

// The entry points that requests use to render or quote a message. The work runs in a worker process. If it exceeds the
// worker's time or memory limit, it is repeated without the body, so that the attachments are still listed.

export function showMessage(
  user: AccountId,
  { message, content, pathPrefix }: MessageSource,
  options: RenderOptions,
  pool = workers,
): Promise<Rendered> {
  return orFilesOnly((filesOnly) => pool.run(user, "render", { ...options, message, pathPrefix, filesOnly }, content));
}

export async function readQuotable(
  user: AccountId,
  source: MessageSource,
  options: QuotableOptions,
  pool = workers,
): Promise<Quotable> {
  const { message, content, pathPrefix } = source;
  const body = await orFilesOnly((filesOnly) =>
    pool.run(user, "quote", { ...options, message, pathPrefix, filesOnly }, content),
  );
  const tree = options.asWritten ? asWritten(source) : await unwrap(source);
  const files = listFiles(tree.content, layOut(tree.message.root, options.prefer), new RenderBudget());
  const at = (paths: readonly string[]): MailFile[] => files.filter(({ path }) => paths.includes(path));
  return { ...body, embedded: at(body.embedded), attachments: at(body.attachments) };
}

async function orFilesOnly<Result>(work: (filesOnly: boolean) => Promise<Result>): Promise<Result> {
  try {
    return await work(false);
  } catch (error) {
    if (!(error instanceof WorkerLimitError)) throw error;
    return work(true);
  }
}
