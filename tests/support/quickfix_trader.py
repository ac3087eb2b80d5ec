"""Real QuickFIX, in a process of its own. It sends an order for each line that it reads.

It validates against the standard dictionary, and prints what it receives and any Reject of its own.
"""

import sys

import quickfix as fix


def say(what, message=None):
    text = "" if message is None else message.toString().replace("\x01", "|")
    sys.stdout.write(f"{what} {text}\n")
    sys.stdout.flush()


class Trader(fix.Application):
    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        say("on")

    def onLogout(self, session):
        pass

    def toAdmin(self, message, session):
        kind = message.getHeader().getField(35)
        if kind == "A":
            key = settings.get(session).getString("Password")
            is_44 = session.getBeginString().getValue() == "FIX.4.4"
            for tag, value in ({554: key} if is_44 else {95: str(len(key)), 96: key}).items():
                message.setField(tag, value)
        elif kind == "3":
            say("rejected", message)

    def toApp(self, message, session):
        if message.getHeader().getField(35) == "j":
            say("rejected", message)

    def fromAdmin(self, message, session):
        if message.getHeader().getField(35) == "3":
            say("rejected", message)

    def fromApp(self, message, session):
        say("got", message)


settings = fix.SessionSettings(sys.argv[1])
trader, store = Trader(), fix.FileStoreFactory(settings)
initiator = fix.SocketInitiator(trader, store, settings)
initiator.start()
for line in sys.stdin:
    order = fix.Message()
    order.getHeader().setField(35, "D")
    for field in line.strip().split("|"):
        tag, value = field.split("=")
        order.setField(int(tag), value)
    order.setField(fix.TransactTime())
    fix.Session.sendToTarget(order, trader.session)
initiator.stop(True)
