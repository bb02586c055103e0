import { route } from "../../../session.ts";

export const GET = route(({ webmail }) => webmail.overview());
