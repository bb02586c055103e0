import { endSession, route } from "../../session.ts";

/** Signs out. A server action that changed the cookie would also render the page that is being left. */
export const DELETE = route(endSession);
