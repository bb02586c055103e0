import { expect, it } from "vitest";
import { visibleText } from "./visible-text.ts";

it.each([
  ["<!DOCTYPE html><head><title>t</title><STYLE>a>b{}</STYLE></head>un<b>sub</b>scribe", "unsubscribe"],
  ["<div>a</div><div>b<br>c</div>\r\n d&nbsp; e", "a b c d e"],
  ["a<!-- <p> --><!-->b<script>if (1<2) '</p>'</script>c", "abc"],
  ["<a title='>' href=it's>x</a> 1 < 2 &lt;&eacute;&#x41;", "x 1 < 2 <éA"],
  ["a<p class=", "a"],
])("reads %j", (html, expected) => {
  expect(visibleText(html)).toBe(expected);
});

it("reads character references of any length", () => {
  const [zeros, ones] = ["0".repeat(400), "1".repeat(400)];
  expect(visibleText(`&#${zeros}65;&#x${zeros}42;&#${ones};&#X${ones}`)).toBe("AB\ufffd\ufffd");
});
