import { services } from "../../../../server/runtime/services.ts";
import { route } from "../../../session.ts";

export const GET = route(({ account }) => services().transfer.imports(account.id));
