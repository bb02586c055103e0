import { frameResponse } from "../../../../server/webmail/reader/frame.ts";
import { route } from "../../../session.ts";

export const GET = route((_, request) => {
  const query = new URL(request.url).searchParams;
  const mode = query.get("mode");
  const known = mode === "quirks" || mode === "limited-quirks" ? mode : "no-quirks";
  return frameResponse(known, query.get("remote") === "allowed");
});
