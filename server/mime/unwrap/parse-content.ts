import { withYields } from "../content.ts";
import { MessageParser } from "../structure/parse.ts";
import type { Content, ParsedMessage } from "../types.ts";

/** Parses a message of any size, yielding to the event loop regularly. */
export async function parseContent(content: Content): Promise<ParsedMessage> {
  const parser = new MessageParser();
  for await (const piece of withYields(content).read()) parser.write(piece);
  return parser.end();
}
