import { services } from "../../../../server/runtime/services.ts";
import { route } from "../../../session.ts";
import { bodyOf } from "../body.ts";

/** Uploads a file for a draft. The request's body is the file itself. */
export const POST = route(({ account }, request) => services().compose.account(account).upload(bodyOf(request)));
