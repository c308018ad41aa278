"""An SMTP server on loopback that appends each mail to a file, as a line of JSON."""

import asyncio
import email
import email.policy
import json
import sys

from aiosmtpd.smtp import SMTP


class Inbox:
    async def handle_DATA(self, server, session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        with open(sys.argv[1], "a") as file:
            print(
                json.dumps({"to": envelope.rcpt_tos, "subject": mail["subject"], "body": mail.get_content()}), file=file
            )
        return "250 OK"


async def main():
    server = await asyncio.get_running_loop().create_server(lambda: SMTP(Inbox(), hostname="test"), "127.0.0.1", 0)
    print(f"listening on smtp://127.0.0.1:{server.sockets[0].getsockname()[1]}", file=sys.stderr, flush=True)
    await server.serve_forever()


asyncio.run(main())
