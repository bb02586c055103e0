"use client";

import { type ReactNode, useCallback, useEffect, useMemo, useRef, useState } from "react";
import type { Body, Choice } from "../../server/render/types.ts";
import { Button } from "../ui/button.tsx";
import { Attachments } from "./attachments.tsx";
import { Blocks } from "./blocks/blocks.tsx";
import { cachedBody, choose, type Fetched, loadBody, watchChoices } from "./body-cache.ts";
import { DisplayContext, displayOf } from "./display.ts";
import { JunkNotice } from "./junk-notice.tsx";
import { FormatSwitch, Notices, RemoteBar, TruncationNotice, TrustBar, Warnings } from "./notices.tsx";
import { SenderVerdict } from "./sender-verdict.tsx";
import { termsPattern } from "./terms.ts";

interface MessageBodyProps {
  emailId: number;
  /** Search terms to highlight. */
  highlights?: readonly string[];
}

function useBody(emailId: number): [fetched: Fetched | null, reload: () => void] {
  const [fetched, setFetched] = useState(() => cachedBody(emailId));
  const latest = useRef<Promise<Fetched>>(null);
  const reload = useCallback(() => {
    const loading = loadBody(emailId);
    latest.current = loading;
    void loading.then((result) => latest.current === loading && setFetched(result));
  }, [emailId]);
  useEffect(() => {
    reload();
    return watchChoices(reload);
  }, [reload]);
  return [fetched, reload];
}

/** A placeholder that fades in after a delay, so that it does not flash when the body arrives quickly. */
function Loading(): ReactNode {
  return (
    <div aria-busy className="space-y-2.5 py-1 transition-opacity delay-200 starting:opacity-0">
      <span className="sr-only">Loading the message</span>
      <div className="h-3 w-4/5 rounded bg-hover" />
      <div className="h-3 w-3/5 rounded bg-hover" />
    </div>
  );
}

function Shown({ emailId, highlights = [], body }: MessageBodyProps & { body: Body }): ReactNode {
  const [refusal, setRefusal] = useState<string | null>(null);
  // Compare the terms by value. A new array of the same terms must not redraw the frames, which would close their
  // folds.
  const joinedTerms = highlights.join("\0");
  const terms = useMemo(() => termsPattern(joinedTerms.split("\0")), [joinedTerms]);
  const isExplained = body.truncated || body.notices.some(({ kind }) => kind !== "signed");
  const isEmpty = body.blocks.length + body.attachments.length === 0 && !isExplained;

  async function onChoose(choice: Choice): Promise<void> {
    const result = await choose(emailId, choice);
    setRefusal(result.ok ? null : result.message);
  }

  return (
    <DisplayContext value={{ ...displayOf(body), terms }}>
      <div className="min-w-0 space-y-3">
        <JunkNotice reasons={body.junkReasons} />
        <SenderVerdict checks={body.checks} />
        <TrustBar body={body} onChoose={onChoose} />
        <Warnings warnings={body.warnings} />
        <Notices notices={body.notices} />
        <RemoteBar body={body} onChoose={onChoose} />
        {refusal !== null && (
          <p role="alert" className="text-[13px] text-danger">
            That choice was not saved. {refusal}
          </p>
        )}
        <Blocks blocks={body.blocks} />
        {isEmpty && <p className="text-muted">This message is empty.</p>}
        {body.truncated && <TruncationNotice emailId={emailId} />}
        <Attachments files={body.attachments} />
        <FormatSwitch body={body} onChoose={onChoose} />
      </div>
    </DisplayContext>
  );
}

function Fetching(props: MessageBodyProps): ReactNode {
  const [fetched, reload] = useBody(props.emailId);
  if (fetched === null) return <Loading />;
  if (fetched.ok) return <Shown {...props} body={fetched.body} />;
  return (
    <div role="alert" className="flex flex-wrap items-center gap-3 text-muted">
      {fetched.message}
      <Button size="small" onClick={reload}>
        Try again
      </Button>
    </div>
  );
}

/** Everything below an email's header: warnings, the body and the attachments. */
export function MessageBody(props: MessageBodyProps): ReactNode {
  return <Fetching key={props.emailId} {...props} />;
}
