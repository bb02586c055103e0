import type { ComponentProps, ReactNode } from "react";
import { useMail, useMailState } from "../mail/context.ts";
import type { ActionTarget, MailState } from "../mail/state.ts";
import { Button } from "../ui/button.tsx";
import { IconButton } from "../ui/icon-button.tsx";
import { MenuCheck, MenuItem } from "../ui/menu.tsx";
import { type Command, isAvailable } from "./command.ts";
import { COMMANDS, type CommandName } from "./table.ts";

/** Finds the mail that a control acts on, such as one row or the open conversation. */
export type TargetOf = (state: MailState) => ActionTarget | null;

interface ControlProps {
  /** Given several names, the control shows the first command that is available. */
  name: CommandName | readonly CommandName[];
  targetOf?: TargetOf;
}

interface Control {
  command: Command | undefined;
  run(): void;
}

function useCommand({ name, targetOf = () => null }: ControlProps): Control {
  const mail = useMail();
  const command = useMailState((state) => {
    const target = targetOf(state);
    return [name]
      .flat()
      .map((one) => COMMANDS[one])
      .find((one) => isAvailable(one, state, target));
  });
  return { command, run: () => command?.run(mail, targetOf(mail.store.getState())) };
}

type CommandButtonProps = ControlProps &
  Pick<ComponentProps<typeof IconButton>, "className" | "size" | "tabIndex"> & {
    /** Shows the button disabled when the command is not available, instead of hiding it. */
    stays?: boolean;
  };

export function CommandButton({ name, targetOf, stays = false, ...props }: CommandButtonProps): ReactNode {
  const { command, run } = useCommand({ name, targetOf });
  const shown = command ?? (stays && typeof name === "string" ? COMMANDS[name] : undefined);
  if (shown === undefined) return null;
  const { icon, title, keys } = shown;
  return <IconButton icon={icon} label={title} shortcut={keys?.[0]} disabled={!command} onClick={run} {...props} />;
}

export function CommandTextButton(props: ControlProps): ReactNode {
  const { command, run } = useCommand(props);
  if (command === undefined) return null;
  return (
    <Button size="small" onClick={run}>
      {command.title}
    </Button>
  );
}

/**
 * A menu item that runs a command. `keyless` hides the shortcut: use it when the item acts on different mail than the
 * key would.
 */
export function CommandItem({ keyless, ...props }: ControlProps & { keyless?: boolean }): ReactNode {
  const { command, run } = useCommand(props);
  const checked = useMailState((state) => command?.checked?.(state));
  if (command === undefined) return null;
  return checked === undefined ? (
    <MenuItem icon={command.icon} shortcut={keyless ? undefined : command.keys?.[0]} onSelect={run}>
      {command.title}
    </MenuItem>
  ) : (
    <MenuCheck checked={checked} onChange={run}>
      {command.title}
    </MenuCheck>
  );
}
