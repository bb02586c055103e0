import { z } from "zod";
import { Flag } from "../../store/types.ts";
import { placeByLabels } from "../formats/gmail.ts";
import { stateOfImapFlags } from "../formats/head.ts";
import { type FoundMessage, lost, type SourceItem } from "../import/found.ts";
import { type Folder, readSideFile, type TreeFile } from "./tree.ts";

// Gmvault keeps each message as ID.eml or ID.eml.gz in a folder for its month, and its labels in ID.meta.

const MESSAGE = /^(\d+)\.eml(?:\.gz)?$/;
const MAX_META_SIZE = 1024 * 1024;

const metaSchema = z.object({
  labels: z.array(z.coerce.string()),
  flags: z.array(z.string()).catch([]),
  internal_date: z.number().positive().max(1e11).optional().catch(undefined),
});

/** Reports each message of which only the .meta file is left. */
export function* orphanedMeta({ files }: Folder, path: string): Generator<SourceItem> {
  const metas = files.filter(({ name }) => /^\d{15,}\.meta$/.test(name));
  const names = new Set(metas.length > 0 ? files.map(({ name }) => name.split(".eml")[0]) : []);
  for (const { name } of metas) {
    if (!names.has(name.slice(0, -".meta".length)))
      yield lost(`${path}${name}`, "The message that it describes is not there. Run gmvault sync again");
  }
}

/** Reads a message's labels, flags and date from its .meta file. Returns an empty object if it has no such file. */
export async function gmvaultState(
  messageName: string,
  beside: ReadonlyMap<string, TreeFile>,
): Promise<Partial<FoundMessage>> {
  const file = MESSAGE.test(messageName) && beside.get(messageName.replace(MESSAGE, "$1.meta"));
  if (!file) return {};
  try {
    const meta = metaSchema.parse(JSON.parse(file.size > MAX_META_SIZE ? "" : await readSideFile(file)));
    const { places, keywords, flags } = placeByLabels(meta.labels);
    const state = stateOfImapFlags(meta.flags);
    return {
      places,
      flags: state.flags | (flags & ~Flag.seen),
      keywords: [...keywords, ...state.keywords],
      receivedAt: meta.internal_date && Math.floor(meta.internal_date * 1000),
    };
  } catch {
    return { damage: `Its labels and flags are lost, because ${file.name} is damaged` };
  }
}
