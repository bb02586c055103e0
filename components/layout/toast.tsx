import { type ReactNode, useCallback } from "react";
import { useMail, useMailState } from "../mail/context.ts";
import { Toasts } from "../ui/toasts.tsx";

export function ToastRegion(): ReactNode {
  const { store } = useMail();
  const toast = useMailState((state) => state.toast);
  const undo = useMailState((state) => state.undo);
  const dismiss = useCallback(() => store.setState({ toast: null }), [store]);
  return <Toasts toast={toast} undo={undo} dismiss={dismiss} />;
}
