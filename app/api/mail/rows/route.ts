import { route } from "../../../session.ts";
import { parameter } from "../query.ts";

export const GET = route(({ webmail }, request) =>
  webmail.page(parameter(request, "list"), parameter(request, "offset"), parameter(request, "limit")),
);
