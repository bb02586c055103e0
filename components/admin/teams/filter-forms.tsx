"use client";

/** The forms of a user's own settings, saving to a team instead. */
import type { ComponentProps, ReactNode } from "react";
import { ForwardingForm } from "../../settings/account/forwarding-form.tsx";
import type { ServerAction } from "../../settings/call.ts";
import { ReplyForm } from "../../settings/rules/reply-form.tsx";
import { RuleList } from "../../settings/rules/rule-list.tsx";

type ForTeam<Props> = Props extends { save: ServerAction<infer Input> }
  ? Omit<Props, "save"> & { address: string; save: ServerAction<Input & { address: string }> }
  : never;

export function TeamReply({ address, save, ...props }: ForTeam<ComponentProps<typeof ReplyForm>>): ReactNode {
  return <ReplyForm {...props} save={(reply) => save({ ...reply, address })} />;
}

export function TeamRules({ address, save, ...props }: ForTeam<ComponentProps<typeof RuleList>>): ReactNode {
  return <RuleList {...props} save={(change) => save({ ...change, address })} />;
}

export function TeamForwarding({ address, save, ...props }: ForTeam<ComponentProps<typeof ForwardingForm>>): ReactNode {
  return <ForwardingForm {...props} save={(forwarding) => save({ ...forwarding, address })} />;
}
