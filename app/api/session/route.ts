import { endSession, route } from "../../session.ts";

/** Signs out. This is a route because a server action that changes a cookie also renders the current page again. */
export const DELETE = route(endSession);
