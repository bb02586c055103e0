import { auditCsv } from "../../../../server/accounts/audit/export.ts";
import { services } from "../../../../server/runtime/services.ts";
import { fileResponse } from "../../../../server/webmail/reader/download.ts";
import { auditQuery, filterOf } from "../../../admin/audit/query.ts";
import { requireAdministrator } from "../../../admin/guard.ts";
import { route } from "../../../session.ts";
import { readRegion } from "../../../settings/frame.tsx";

export const GET = route(async (session, request) => {
  requireAdministrator(session);
  const query = auditQuery.parse(Object.fromEntries(new URL(request.url).searchParams));
  const filter = filterOf(query, (await readRegion()).timeZone);
  const read = (): AsyncIterable<Buffer> => auditCsv(services().accounts.audit, filter);
  return fileResponse({ name: "audit-log.csv", mediaType: "text/csv", read }, false);
});
