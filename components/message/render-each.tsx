import { Fragment, type ReactNode } from "react";

/**
 * Renders a list with each item's index as its React key. The parts of an email have no ids, and never change order.
 */
export function renderEach<Item>(items: readonly Item[], draw: (item: Item) => ReactNode): ReactNode {
  return [...items.entries()].map(([index, item]) => <Fragment key={index}>{draw(item)}</Fragment>);
}
