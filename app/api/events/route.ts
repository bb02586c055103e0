import { services } from "../../../server/runtime/services.ts";
import { eventResponse } from "../../../server/webmail/live/response.ts";
import { route } from "../../session.ts";

export const GET = route(({ webmail, token }, request) => {
  const { accounts, log } = services();
  // The page has loaded by now and the user is about to open a message, so warm up the code that renders mail.
  services().webmail.warmUp();
  return eventResponse(
    webmail,
    request,
    {
      isSignedIn: async () => (await accounts.sessions.find(token)) !== null,
      watchSession: (wake) => accounts.sessions.watch(token, wake),
    },
    (err) => log.warn({ err }, "An event stream failed"),
  );
});
