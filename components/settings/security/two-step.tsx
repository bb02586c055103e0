"use client";

import { type ReactNode, useState } from "react";
import { encode } from "uqr";
import type { TotpEnrolment } from "../../../server/accounts/security/api.ts";
import { counted } from "../../organise/wording.ts";
import { Field } from "../../ui/field.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { DialogButton } from "../action-buttons.tsx";
import { type ServerAction, useCalls } from "../call.ts";
import { Badge, Row, Rows } from "../rows.tsx";
import { CurrentPasswordField } from "./current-password.tsx";
import { SecretDialog } from "./secret-dialog.tsx";

const FEW_CODES = 3;

interface TwoStepProps {
  address: string;
  enabled: boolean;
  /** Whether the site requires two-step sign-in of this user. */
  required: boolean;
  codesLeft: number;
  begin: ServerAction<string, TotpEnrolment>;
  enable: ServerAction<string, string[]>;
  disable: ServerAction<string>;
  renew: ServerAction<string, string[]>;
}

export function EnrolmentFields({ enrolment: { uri, secret } }: { enrolment: TotpEnrolment }): ReactNode {
  return (
    <>
      <p className="text-muted">Scan this with your authenticator app, or type in the key.</p>
      <QrCode text={uri} label="QR code for an authenticator app" />
      <code className="text-center font-mono text-xs select-all">{secret.replace(/.{4}(?!$)/g, "$& ")}</code>
      <Field label="Code from the app" name="code" inputMode="numeric" autoComplete="one-time-code" required />
    </>
  );
}

interface RecoveryCodesProps {
  address: string;
  codes: string[];
  onClose(): void;
}

export function RecoveryCodes({ address, codes, onClose }: RecoveryCodesProps): ReactNode {
  return (
    <SecretDialog
      title="Your recovery codes"
      secrets={codes}
      fileName={`Recovery codes for ${address}.txt`}
      onClose={onClose}
    >
      Each signs you in once without the app. Keep them apart from your phone. They are not shown again.
    </SecretDialog>
  );
}

export function TwoStep({
  address,
  enabled,
  required,
  codesLeft,
  begin,
  enable,
  disable,
  renew,
}: TwoStepProps): ReactNode {
  const { submit } = useCalls();
  const [enrolment, setEnrolment] = useState<TotpEnrolment | null>(null);
  const [codes, setCodes] = useState<string[] | null>(null);

  const off = (
    <Row
      key="off"
      title={
        <>
          Authenticator app <Badge>Off</Badge>
        </>
      }
      detail="Any app that makes six-digit codes will do."
    >
      <DialogButton
        label="Set up"
        size="small"
        title="Set up two-step sign-in"
        submitLabel="Continue"
        onSubmit={(field) => submit(begin(field("current")), setEnrolment)}
      >
        <p className="text-muted">
          Once it is on, other browsers are signed out, and each mail app needs an app password.
        </p>
        <CurrentPasswordField />
      </DialogButton>
    </Row>
  );
  const on = (
    <Row
      key="on"
      title={
        <>
          Authenticator app <Badge tone="good">On</Badge>
        </>
      }
      detail={
        required ? "This site requires it. To move to another device, ask an administrator to reset it." : undefined
      }
    >
      {!required && (
        <DialogButton
          label="Turn off"
          size="small"
          title="Turn off two-step sign-in?"
          submitLabel="Turn off"
          danger
          onSubmit={(field) => submit(disable(field("current")), "Two-step sign-in is off")}
        >
          <p className="text-muted">Your password alone will open the account, and the recovery codes stop working.</p>
          <CurrentPasswordField />
        </DialogButton>
      )}
    </Row>
  );
  const recovery = (
    <Row
      key="recovery"
      title={<>Recovery codes {codesLeft <= FEW_CODES && <Badge tone="warning">Make new ones</Badge>}</>}
      detail={`${counted(codesLeft, "code")} left, for when you do not have the app.`}
    >
      <DialogButton
        label="New codes"
        size="small"
        title="Make new recovery codes"
        submitLabel="Make codes"
        onSubmit={(field) => submit(renew(field("current")), setCodes)}
      >
        <p className="text-muted">The ones that you have now stop working.</p>
        <CurrentPasswordField />
      </DialogButton>
    </Row>
  );

  return (
    <>
      <Rows label="Two-step sign-in">{enabled ? [on, recovery] : [off]}</Rows>
      {enrolment && (
        <FormDialog
          title="Add Postern to your app"
          submitLabel="Turn on"
          onSubmit={(field) => submit(enable(field("code")), setCodes)}
          onClose={() => setEnrolment(null)}
        >
          <EnrolmentFields enrolment={enrolment} />
        </FormDialog>
      )}
      {codes && <RecoveryCodes address={address} codes={codes} onClose={() => setCodes(null)} />}
    </>
  );
}

/** Black on white in both themes, with the margin of four modules that scanners need. */
function QrCode({ text, label }: { text: string; label: string }): ReactNode {
  const { data, size } = encode(text, { ecc: "M", border: 4 });
  const modules = data.flatMap((row, y) => row.flatMap((dark, x) => (dark ? [`M${x} ${y}h1v1h-1z`] : [])));
  return (
    <svg
      role="img"
      aria-label={label}
      viewBox={`0 0 ${size} ${size}`}
      shapeRendering="crispEdges"
      className="size-52 shrink-0 self-center rounded-lg border bg-white fill-black"
    >
      <path d={modules.join("")} />
    </svg>
  );
}
