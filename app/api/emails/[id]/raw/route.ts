import { fileResponse } from "../../../../../server/webmail/reader/download.ts";
import { route } from "../../../../session.ts";

export const GET = route<{ id: string }>(async ({ webmail }, _, { id }) =>
  fileResponse((await webmail.open(id)).asFile(), false),
);
