import type { NewMailNotice } from "../../server/webmail/types.ts";
import { announce, setPreferences, showError } from "../mail/changes.ts";
import { roleView } from "../mail/location.ts";
import { navigate } from "../mail/navigation.ts";
import type { Mail, MailState } from "../mail/state.ts";

export function canNotify(): boolean {
  return typeof Notification !== "undefined";
}

/**
 * Whether desktop notifications are on. The preference belongs to the account, but each browser must also grant
 * permission.
 */
export function notificationsOn({ preferences }: MailState): boolean {
  return preferences.notifications && canNotify() && Notification.permission === "granted";
}

export async function toggleNotifications(mail: Mail): Promise<void> {
  const wanted = !notificationsOn(mail.store.getState());
  if (wanted && (await Notification.requestPermission()) !== "granted") {
    return showError(mail.store, "This browser blocks notifications. Allow them in its settings for this site.");
  }
  announce(mail.store, wanted ? "Desktop notifications are on" : "Desktop notifications are off");
  await setPreferences(mail, { notifications: wanted });
}

export function notifyOf(mail: Mail, arrivals: readonly NewMailNotice[]): void {
  const state = mail.store.getState();
  const inbox = roleView(state.mailboxes, "inbox");
  if (inbox === null || !notificationsOn(state) || document.hasFocus()) return;
  for (const { emailId, from, subject } of arrivals) {
    const title = from?.name || from?.address || "New message";
    const notification = new Notification(title, { body: subject, tag: `postern-${emailId}`, icon: "/icon.svg" });
    notification.onclick = () => {
      window.focus();
      navigate(mail, { view: inbox, openId: emailId });
      notification.close();
    };
  }
}
