import { formatSize } from "../../../server/format/sizes.ts";
import { fileUrl, upload } from "../calls.ts";
import type { Composer, PendingUpload } from "../state/composer.ts";

/**
 * Inserts an uploaded image into the body. Returns false if it could not, for example because the editor has closed.
 */
export type InsertImage = (url: string, name: string) => boolean;

/** The image types that every mail client can display. */
export const IMAGE_TYPES = ["image/png", "image/jpeg", "image/gif", "image/webp"];

function sizeSoFar({ state: { draft, uploads } }: Composer): number {
  const shown = draft.format === "html" ? draft.body + (draft.quote?.html ?? "") : "";
  const files = draft.files.filter(({ id, inline }) => !inline || shown.includes(id));
  return [...files, ...uploads].reduce((sum, { size }) => sum + size, 0);
}

/**
 * Uploads a file and adds it to the draft: as an inline image if the callback inserts it into the body, and otherwise
 * as an attachment.
 */
export function attach(composer: Composer, file: File, insertImage?: InsertImage): void {
  const { store } = composer;
  const { name, size, type } = file;
  const limit = composer.state.settings.maxFilesSize;
  if (sizeSoFar(composer) + size > limit) {
    store.setState({ problem: `“${name}” is too large. A message's files can be ${formatSize(limit)} together.` });
    return;
  }

  const controller = new AbortController();
  const cancel = (): void => controller.abort();
  const onProgress = (sent: number): void =>
    store.setState(({ uploads }) => ({
      uploads: uploads.map((one) => (one.cancel === cancel ? { ...one, sent } : one)),
    }));

  const done = upload(file, onProgress, controller.signal).then((result) => {
    // `edit` clears the error message. Keep it, because it may report another file's failed upload.
    const { problem } = composer.state;
    store.setState(({ uploads }) => ({ uploads: uploads.filter((one) => one.cancel !== cancel) }));
    if (result === null) return;
    if (!result.ok) return store.setState({ problem: `“${name}” was not attached. ${result.message}` });
    const inline = insertImage?.(fileUrl(result.value.id), name) ?? false;
    const added = { ...result.value, name, mediaType: type, inline };
    const others = composer.state.draft.files.filter(
      (one) => one.id !== added.id || one.name !== name || one.inline !== inline,
    );
    composer.edit({ files: [...others, added] }, { problem });
  });
  const pendingUpload: PendingUpload = { name, size, sent: 0, cancel, done };
  store.setState(({ uploads }) => ({ uploads: [...uploads, pendingUpload] }));
}

/** Opens the browser's file picker. */
export function chooseFiles(accept: string, onChosen: (files: File[]) => void): void {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true, accept, hidden: true });
  // Safari drops the events of an input that is not in the document.
  document.body.append(input);
  input.oncancel = () => input.remove();
  input.onchange = () => {
    onChosen([...(input.files ?? [])]);
    input.remove();
  };
  input.click();
}
