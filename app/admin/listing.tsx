import Form from "next/form";
import Link from "next/link";
import type { ReactNode } from "react";
import { Rows } from "../../components/settings/rows.tsx";
import { Button, buttonClass } from "../../components/ui/button.tsx";
import { CONTROL } from "../../components/ui/field.tsx";
import type { AddressPage } from "../../server/accounts/administration/api.ts";

const PAGE_SIZE = 50;

export type ListingQuery = Promise<{ q?: unknown; after?: unknown }>;

interface ListingProps<Item> {
  path: string;
  label: string;
  empty: string;
  query: ListingQuery;
  list(page: AddressPage): Promise<Item[]>;
  children(item: Item): ReactNode;
}

/** Addresses, a page at a time, under a search box. */
export async function Listing<Item extends { address: string }>(props: ListingProps<Item>): Promise<ReactNode> {
  const { path, label, empty, query, list, children } = props;
  const asked = await query;
  const [search = "", after = ""] = [asked.q, asked.after].map((value) => (typeof value === "string" ? value : ""));
  const found = await list({ search, after, limit: PAGE_SIZE + 1 });
  const last = found.length > PAGE_SIZE ? found[PAGE_SIZE - 1] : undefined;
  const pageLink = (text: string, to: string): ReactNode => (
    <Link href={`${path}?${new URLSearchParams({ q: search, after: to })}`} prefetch={false} className={buttonClass()}>
      {text}
    </Link>
  );
  return (
    <div className="flex flex-col gap-3">
      {(found.length > 0 || search !== "") && (
        <Form action={path} prefetch={false} className="flex max-w-sm items-center gap-2">
          <input
            type="search"
            name="q"
            aria-label="Part of an address"
            placeholder="Part of an address"
            defaultValue={search}
            className={CONTROL}
          />
          <Button type="submit">Search</Button>
        </Form>
      )}
      <Rows label={label} empty={search === "" ? empty : `No address contains “${search}”.`}>
        {found.slice(0, PAGE_SIZE).map(children)}
      </Rows>
      <div className="flex justify-end gap-2">
        {after !== "" && pageLink("First page", "")}
        {last && pageLink("Next page", last.address)}
      </div>
    </div>
  );
}
