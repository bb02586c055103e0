import { createContext, use } from "react";
import { useStore } from "zustand";
import type { Mail, MailState } from "./state.ts";

export const MailContext = createContext<Mail | null>(null);

export function useMail(): Mail {
  const mail = use(MailContext);
  if (mail === null) throw new Error("useMail needs a MailContext");
  return mail;
}

/**
 * Selects a value from the mail state. The component renders again whenever the value changes, so `select` must not
 * create a new object.
 */
export function useMailState<Value>(select: (state: MailState) => Value): Value {
  return useStore(useMail().store, select);
}
