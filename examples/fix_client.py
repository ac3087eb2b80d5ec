"""Logs on with QuickFIX, buys 100 ACME at the market, and prints each report.

    pip install quickfix
    python examples/fix_client.py SETTINGS_FILE

`montage demo` prints a settings file, and says where it has saved it.
"""

import sys
import threading
import uuid

import quickfix as fix


class Buyer(fix.Application):
    def __init__(self, settings):
        super().__init__()
        self.settings, self.is_done = settings, threading.Event()

    def toAdmin(self, message, session):
        if message.getHeader().getField(35) == fix.MsgType_Logon:
            message.setField(554, self.settings.get(session).getString("Password"))

    def onLogon(self, session):
        order = fix.Message()
        order.getHeader().setField(35, fix.MsgType_NewOrderSingle)
        terms = {11: uuid.uuid4().hex, 55: "ACME", 54: "1", 38: "100", 40: "1"}
        for tag, value in terms.items():
            order.setField(tag, value)
        order.setField(fix.TransactTime())
        fix.Session.sendToTarget(order, session)

    def fromApp(self, report, session):
        status, filled, left, average = (report.getField(tag) for tag in (39, 14, 151, 6))
        text = report.getField(58) if report.isSetField(58) else ""
        print(f"status {status}: {filled} filled at {average}, {left} left {text}".rstrip())
        if not float(left):
            self.is_done.set()

    def fromAdmin(self, message, session):
        if message.isSetField(58):
            print("The venue says:", message.getField(58))

    def onCreate(self, session):
        pass

    def onLogout(self, session):
        pass

    def toApp(self, message, session):
        pass


settings = fix.SessionSettings(sys.argv[1])
buyer, store = Buyer(settings), fix.FileStoreFactory(settings)
initiator = fix.SocketInitiator(buyer, store, settings)
initiator.start()
is_done = buyer.is_done.wait(30)
initiator.stop()
sys.exit(0 if is_done else "The order had not ended after 30 seconds.")
