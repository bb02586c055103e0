import { Fragment, type ReactNode } from "react";

/** Draws the pieces of an email. They have no ids and never move, so a piece's place is its identity. */
export function inOrder<Item>(items: readonly Item[], draw: (item: Item) => ReactNode): ReactNode {
  return [...items.entries()].map(([place, item]) => <Fragment key={place}>{draw(item)}</Fragment>);
}
