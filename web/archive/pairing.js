// From chosen files to recordings with their captions. The service has the rule, which watched folders use too.

import { call } from "../core/api.js";

/** @typedef {{file?: File, captions?: File, passedOver: File[], name: string, size: number}} Recording */

/** The paths of files from a dropped folder. @type {WeakMap<File, string>} */
const paths = new WeakMap();

/** A dropped folder gives all that is in it. @param {FileSystemEntry} entry @returns {Promise<File[]>} */
export async function filesIn(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) {
    /** @type {File} */
    const file = await new Promise((resolve, reject) =>
      /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject),
    );
    paths.set(file, entry.fullPath.replace(/^\//, ""));
    return [file];
  }
  const [reader, files] = [/** @type {FileSystemDirectoryEntry} */ (entry).createReader(), /** @type {File[]} */ ([])];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const some = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (some.length === 0) return files;
    for (const inner of some) files.push(...(await filesIn(inner)));
  }
}

/** @param {File} file */
export function pathOf(file) {
  return paths.get(file) || file.webkitRelativePath || file.name;
}

/** @param {File[]} files @param {string} language @returns {Promise<Recording[]>} */
export async function paired(files, language) {
  if (files.length === 0) return [];
  /** @type {{uploads: {file: number | null, captions: number | null, passed_over: number[]}[]}} */
  const { uploads } = await call("POST", "/v1/pairings", { body: { files: files.map(pathOf), language } });
  return uploads.map((upload) => {
    const [file, captions] = [upload.file, upload.captions].map((at) => (at === null ? undefined : files[at]));
    const name = pathOf(/** @type {File} */ (file ?? captions));
    const size = (file?.size ?? 0) + (captions?.size ?? 0);
    return { file, captions, passedOver: upload.passed_over.map((at) => files[at]), name, size };
  });
}
