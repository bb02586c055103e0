import { useEffect, useState } from "react";
import { useStore } from "zustand";
import type { Address } from "../../../server/mail/compose/types.ts";
import { call } from "../calls.ts";
import type { Composer } from "../state/composer.ts";
import { looksValid } from "./address-list.ts";

const DEBOUNCE_MILLISECONDS = 60;

/**
 * Returns the address suggestions for `typed`, without those in `taken`. While new suggestions load, the previous ones
 * stay visible and `current` is false.
 */
export function useSuggestions(typed: string, taken: readonly Address[]): { people: Address[]; current: boolean } {
  const [found, setFound] = useState<{ typed: string; people: Address[] }>({ typed: "", people: [] });

  useEffect(() => {
    let wanted = true;
    const timer = setTimeout(async () => {
      const result = typed.trim() === "" ? null : await call("complete", typed);
      if (wanted) setFound({ typed, people: result?.ok ? result.value : [] });
    }, DEBOUNCE_MILLISECONDS);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [typed]);

  const isNew = ({ address }: Address): boolean =>
    !taken.some((one) => one.address.toLowerCase() === address.toLowerCase());
  return { people: typed.trim() === "" ? [] : found.people.filter(isNew), current: found.typed === typed };
}

/**
 * Returns an error message or null for each address. A syntax check answers at once, and the server's answer then
 * replaces it. The server also knows, for example, which addresses exist in its own domains.
 */
export function useProblems({ store }: Composer, people: readonly Address[]): (string | null)[] {
  const addressProblems = useStore(store, (state) => state.addressProblems);

  useEffect(() => {
    const unknown = people
      .map(({ address }) => address)
      .filter((address) => !store.getState().addressProblems.has(address));
    if (unknown.length === 0) return;
    void call("check", unknown).then((result) => {
      if (!result.ok) return;
      const checked = unknown.map((address, at) => [address, result.value[at] ?? null] as const);
      store.setState((state) => ({ addressProblems: new Map([...state.addressProblems, ...checked]) }));
    });
  }, [people, store]);

  return people.map(
    ({ address }) =>
      addressProblems.get(address) ?? (looksValid(address) ? null : `“${address}” is not an email address.`),
  );
}
