export { Frame as default } from "../settings/frame.tsx";
