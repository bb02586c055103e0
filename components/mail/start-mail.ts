import { MINUTE } from "../../server/async/time.ts";
import { bindTabToAccount } from "../account/tab-account.ts";
import { listenForKeys } from "../commands/keyboard.ts";
import { loadForm } from "../compose/lazy.tsx";
import { startComposing } from "../compose/state/start-composing.ts";
import { browserRegion, saveDevice } from "../layout/device.ts";
import { followChanges } from "../live/follow-changes.ts";
import { markOpenRead } from "../organise/organise.ts";
import { followHistory } from "./navigation.ts";
import type { Mail } from "./state.ts";

/**
 * Switches to the browser's locale and time zone if they differ from those that the server rendered with. The cookie is
 * missing on a first visit, and out of date after travel.
 */
function adoptRegion({ store, list }: Mail): void {
  const { device, view } = store.getState();
  const region = browserRegion();
  if (region.locale === device.locale && region.timeZone === device.timeZone) return;
  saveDevice(region);
  store.setState({ device: { ...device, ...region } });
  if (view.kind === "search" || view.kind === "saved") list.soon();
}

/** Connects the page to the browser and the server until `signal` aborts. */
export function startMail(mail: Mail, signal: AbortSignal): void {
  const { store } = mail;
  bindTabToAccount(store.getState().account.storageId, signal);
  adoptRegion(mail);
  followHistory(mail, signal);
  listenForKeys(mail, signal);
  followChanges(mail, signal);
  markOpenRead(mail);
  startComposing(mail, loadForm, signal);

  const clock = setInterval(() => store.setState({ now: Date.now() }), MINUTE);
  signal.addEventListener("abort", () => clearInterval(clock));
  // Warn before leaving while an optimistic change is still waiting to be sent.
  window.addEventListener("beforeunload", (event) => store.getState().pending.length > 0 && event.preventDefault(), {
    signal,
  });
}
