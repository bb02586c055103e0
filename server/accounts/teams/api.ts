import type { AccountId } from "../../store/types.ts";
import type { AddressPage } from "../administration/api.ts";
import type { Account } from "../api.ts";

/** An account that nobody logs in to. Its members read its mail, and send as it, with their own logins. */
export interface Team extends Account {
  /** What recipients see beside its address. It may be empty. */
  name: string;
}

export interface TeamMember {
  id: AccountId;
  address: string;
  displayName: string;
  disabled: boolean;
}

export interface TeamWithMembers extends Team {
  /** In order of address. */
  members: TeamMember[];
}

export interface NewTeam {
  address: string;
  /** When an account is converted, it keeps its display name unless one is given. */
  name?: string;
  /** The addresses of accounts. */
  members?: readonly string[];
}

export interface ConvertedTeam extends TeamWithMembers {
  was: "account" | "alias";
  /** Those who could read some of the account's mailboxes, and now cannot. */
  unshared: string[];
  /** Where a copy of the team's mail goes: the account's forwarding, or the alias's targets that cannot be members. */
  forwardsTo: readonly string[];
}

/** What an administrator does with teams. Names are taken in any spelling, and an unknown one throws `not-found`. */
export interface TeamAdministration {
  /** In order of address. */
  list(page?: AddressPage): Promise<TeamWithMembers[]>;
  get(address: string): Promise<TeamWithMembers>;
  /** Null if the address is not a team's. */
  find(address: string): Promise<TeamWithMembers | null>;
  /** Its domain must be local. Throws `already-exists` for the address of an account or alias. */
  create(team: NewTeam): Promise<TeamWithMembers>;
  /**
   * An account keeps its mail, rules and aliases, and loses its passwords, sessions and shares. The accounts that an
   * alias led to become members, beside those that are named. Throws `not-allowed` for an administrator,
   * for either side of a handover, and for a list that only its members may write to.
   */
  convert(team: NewTeam): Promise<ConvertedTeam>;
  /** Adds all the members or none. Existing members are skipped. */
  addMembers(address: string, members: readonly string[]): Promise<TeamWithMembers>;
  /** Removes all the members or none. Mail that they had scheduled as the team goes to the team's Drafts. */
  removeMembers(address: string, members: readonly string[]): Promise<TeamWithMembers>;
  /** The old address stays as an alias. The new one must be in a local domain. */
  rename(address: string, to: string): Promise<TeamWithMembers>;
  /** Deletes the team with all its mail. */
  delete(address: string): Promise<void>;
}

/** Teams from a member's point of view. */
export interface Memberships {
  /** The teams that the account is a member of, in order of address. */
  of(member: AccountId): Promise<Team[]>;
  /**
   * The team that the member writes as, from this address: the team's own, a "+" form of it, or an alias that leads to
   * the team. Null for any other, and for an address that also leads to the member's own account.
   */
  sendingAs(member: Pick<Account, "id">, address: string): Promise<Team | null>;
}

/**
 * Turns the messages that a member has scheduled as the team into drafts. It is passed in because only server/outbound
 * can do that.
 */
export type WithdrawTeamMail = (member: AccountId, team: AccountId) => Promise<void>;
