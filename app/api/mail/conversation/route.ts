import { route } from "../../../session.ts";
import { parameter } from "../query.ts";

export const GET = route(({ webmail }, request) =>
  webmail.conversation(parameter(request, "list"), parameter(request, "email")),
);
