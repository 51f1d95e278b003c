// Neither `useId` nor `react-dom/client` exists in React 17.
import { useId } from "react";
import { createRoot } from "react-dom/client";

const Panel = () => <section id={useId()}>React 18</section>;

createRoot(document.body).render(<Panel />);
